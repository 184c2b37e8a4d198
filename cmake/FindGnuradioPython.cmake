# Finds GNU Radio, the interpreter that it was built for, and a pybind11 that shares its ABI.

set(ENABLE_PYTHON OFF) # GNU Radio's own Python search is deprecated, and clashes with the one below
set(ENABLE_TESTING OFF)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog digital fec)

# The first python3 on PATH is often pyenv's or conda's, which cannot import GNU Radio.
if(NOT Python_EXECUTABLE)
    execute_process(
        COMMAND sh "${CMAKE_CURRENT_LIST_DIR}/../scripts/find-python"
        OUTPUT_VARIABLE found_python
        OUTPUT_STRIP_TRAILING_WHITESPACE
        RESULT_VARIABLE not_found)
    if(not_found)
        message(FATAL_ERROR "No python3 on PATH imports gnuradio. Set -DPython_EXECUTABLE=PATH.")
    endif()
    set(Python_EXECUTABLE "${found_python}" CACHE FILEPATH "The interpreter that has GNU Radio")
endif()
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)

find_package(pybind11 CONFIG REQUIRED)
include("${CMAKE_CURRENT_LIST_DIR}/Pybind11Abi.cmake")
