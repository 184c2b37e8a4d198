# pybind11 modules see each other's classes only if they share an id, which names pybind11's own
# layout, the compiler, the C++ library and the compiler's ABI version.

# The compiled gnuradio.gr of Python_EXECUTABLE, if it has one.
function(gnuradio_python_module result)
    set(python "${Python_EXECUTABLE}")
    if(python MATCHES "build-env-[^/]+/bin/[^/]+$") # `python -m build` works in a bare venv of its own
        get_filename_component(python "${python}" REALPATH)
    endif()
    set(program "import importlib.util as u; print(*u.find_spec('gnuradio.gr').submodule_search_locations)")
    set(${result} "" PARENT_SCOPE)
    foreach(flag IN ITEMS -B -E) # pip hides the system's packages, through PYTHONPATH
        execute_process(COMMAND "${python}" ${flag} -c "${program}" OUTPUT_VARIABLE folder
                        OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
        file(GLOB modules "${folder}/gr_python*.so")
        if(folder AND modules)
            list(GET modules 0 module)
            set(${result} "${module}" PARENT_SCOPE)
            return()
        endif()
    endforeach()
endfunction()

function(gnuradio_pybind11_id result)
    gnuradio_python_module(module)
    if(module)
        file(STRINGS "${module}" strings REGEX "__pybind11_internals_v[0-9]")
        string(REGEX MATCH "__pybind11_internals_v[0-9a-z_]+__" id "${strings}")
        set(${result} "${id}" PARENT_SCOPE)
    endif()
endfunction()

function(own_pybind11_id result)
    set(source "${CMAKE_CURRENT_BINARY_DIR}/pybind11_id.cc")
    file(WRITE "${source}" "#include <pybind11/pybind11.h>\nfdpc_id PYBIND11_INTERNALS_ID;\n")
    separate_arguments(flags UNIX_COMMAND "${CMAKE_CXX_COMPILER_ARG1} ${CMAKE_CXX_FLAGS}")
    set(includes ${pybind11_INCLUDE_DIR} ${Python_INCLUDE_DIRS})
    list(TRANSFORM includes PREPEND -I)
    execute_process(COMMAND "${CMAKE_CXX_COMPILER}" ${flags} ${includes} -std=c++17 -E -P "${source}"
                    OUTPUT_VARIABLE text ERROR_QUIET)
    if(text MATCHES "fdpc_id([^;]*);")
        string(REGEX REPLACE "[\" \n]" "" id "${CMAKE_MATCH_1}")
        set(${result} "${id}" PARENT_SCOPE)
    endif()
endfunction()

# GCC and clang of any version lay classes out alike, so the targets may take GNU Radio's id if
# nothing else differs.
function(share_gnuradio_pybind11_abi)
    gnuradio_pybind11_id(theirs)
    own_pybind11_id(ours)
    if(NOT theirs OR NOT ours)
        message(STATUS "Cannot compare pybind11's ABI with GNU Radio's: run fdpc doctor after installing")
        return()
    elseif(ours STREQUAL theirs)
        return()
    endif()
    set(compiler "(_gcc|_clang)(_lib[a-z]+)(_cxxabi1[0-9]+)")
    string(REGEX REPLACE "${compiler}" "\\2" our_rest "${ours}")
    string(REGEX REPLACE "${compiler}" "\\2" their_rest "${theirs}")
    if(NOT our_rest STREQUAL their_rest OR NOT theirs MATCHES "${compiler}")
        message(FATAL_ERROR
            "GNU Radio was built with another pybind11 or C++ library, so importing gr-fdpc would "
            "fail with 'unknown base type'.\n"
            "  GNU Radio:  ${theirs}\n"
            "  This build: ${ours} (pybind11 ${pybind11_VERSION})\n"
            "Use the ones that built GNU Radio: on Debian, pybind11-dev and g++. "
            "-Dpybind11_DIR=PATH chooses the pybind11.")
    endif()
    message(STATUS "Taking GNU Radio's pybind11 ABI, ${theirs}")
    set_property(TARGET ${ARGN} APPEND PROPERTY COMPILE_DEFINITIONS
                 "PYBIND11_COMPILER_TYPE=\"${CMAKE_MATCH_1}\"" "PYBIND11_BUILD_ABI=\"${CMAKE_MATCH_3}\"")
endfunction()
