# find_package(fdpc) gives the target fdpc::fdpc: the codec, which needs nothing of GNU Radio.
include("${CMAKE_CURRENT_LIST_DIR}/fdpcTargets.cmake")
