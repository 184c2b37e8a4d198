# Finds Python and pybind11, decides `with_blocks`, and for them finds GNU Radio.
include("${CMAKE_CURRENT_LIST_DIR}/Pybind11Abi.cmake")

string(TOUPPER "${FDPC_BLOCKS}" blocks_wanted)
if(NOT blocks_wanted MATCHES "^(AUTO|ON|1|YES|TRUE|OFF|0|NO|FALSE)$")
    message(FATAL_ERROR " FDPC_BLOCKS must be ON, OFF or AUTO, not '${FDPC_BLOCKS}'")
endif()
set(or_without "or set FDPC_BLOCKS=OFF for the codec alone")

# The first python3 on PATH is often pyenv's or conda's, which cannot import GNU Radio.
if(blocks_wanted AND NOT Python_EXECUTABLE)
    execute_process(
        COMMAND sh "${CMAKE_CURRENT_LIST_DIR}/../scripts/find-python"
        OUTPUT_VARIABLE found_python
        OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(found_python)
        set(Python_EXECUTABLE "${found_python}" CACHE FILEPATH "The interpreter that has GNU Radio")
    elseif(NOT blocks_wanted STREQUAL AUTO)
        stop_for_lack_of("a python3 on PATH that imports GNU Radio"
                         "gnuradio and gnuradio-dev, set Python_EXECUTABLE, ${or_without}")
    endif()
endif()
find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
    stop_for_lack_of("Python 3.9 or newer, with its headers"
                     "python3-dev (Debian, Ubuntu) or python3-devel (Fedora)")
endif()

set(with_blocks ${blocks_wanted})
if(blocks_wanted STREQUAL AUTO)
    gnuradio_python_module(module)
    if(NOT module)
        set(with_blocks OFF)
    endif()
endif()

execute_process(COMMAND "${Python_EXECUTABLE}" -m pybind11 --cmakedir OUTPUT_VARIABLE pips_pybind11
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
string(REGEX REPLACE "^['\"](.*)['\"]$" "\\1" pips_pybind11 "${pips_pybind11}") # quoted for a shell
if(with_blocks AND SKBUILD_STATE STREQUAL editable)
    message(FATAL_ERROR " An editable install would hide GNU Radio: leave out -e, use scripts/run, ${or_without}")
elseif(with_blocks)
    message(STATUS "Building the codec and its GNU Radio blocks")
    enable_language(C) # GNU Radio's own CMake files need it
    set(ENABLE_PYTHON OFF) # its own Python search is deprecated, and clashes with the one above
    set(ENABLE_TESTING OFF)
    find_package(Gnuradio 3.10 QUIET COMPONENTS blocks fft filter analog digital fec)
    if(NOT Gnuradio_FOUND)
        stop_for_lack_of("GNU Radio 3.10's headers for the blocks"
                         "gnuradio-dev (Debian, Ubuntu) or gnuradio-devel (Fedora), ${or_without}")
    endif()
    # The blocks must share GNU Radio's ABI, so the system's pybind11 comes first.
    find_package(pybind11 CONFIG QUIET PATHS "${pips_pybind11}")
else()
    message(STATUS "Building the codec alone, without GNU Radio's blocks")
    # pip's comes first, since the system's may be older than this Python.
    find_package(pybind11 CONFIG QUIET HINTS "${pips_pybind11}")
endif()
if(NOT pybind11_FOUND)
    stop_for_lack_of(pybind11 "pybind11-dev (Debian, Ubuntu), pybind11-devel (Fedora) or pip's pybind11")
endif()
