# find_package(gnuradio-fdpc) gives the target gnuradio::gnuradio-fdpc: the blocks and the codec.
include(CMakeFindDependencyMacro)
enable_language(C) # GNU Radio's own CMake files need it
find_dependency(Gnuradio 3.10 COMPONENTS blocks fft filter analog digital fec)
include("${CMAKE_CURRENT_LIST_DIR}/../fdpc/fdpcConfig.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-fdpcTargets.cmake")
