# Where each part is installed, relative to the prefix. A wheel holds all of it inside the package.
include(GNUInstallDirs)

if(SKBUILD)
    set(site_directory .)
    set(library_destination fdpc)
    set(blocks_destination fdpc/grc)
    set(examples_destination fdpc/examples)
else()
    set(FDPC_PYTHON_DIR "" CACHE STRING "Where fdpc and gnuradio/fdpc are installed, relative to the prefix")
    set(site_directory "${FDPC_PYTHON_DIR}")
    if(NOT site_directory AND NOT FDPC_CORE_ONLY) # prefer one that the interpreter searches by itself
        execute_process(
            COMMAND "${Python_EXECUTABLE}" "${CMAKE_CURRENT_LIST_DIR}/site_directory.py"
                    "${CMAKE_INSTALL_PREFIX}"
            OUTPUT_VARIABLE site_directory
            OUTPUT_STRIP_TRAILING_WHITESPACE)
    endif()
    set(library_destination "${CMAKE_INSTALL_LIBDIR}")
    set(blocks_destination "${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks")
    set(examples_destination "${CMAKE_INSTALL_DATADIR}/gnuradio/examples/fdpc")
endif()
set(package_destination "${site_directory}/fdpc")

# The parts find each other by relative paths, so that any prefix works without LD_LIBRARY_PATH.
function(relative_install_path result from to)
    get_filename_component(from "${from}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
    get_filename_component(to "${to}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
    file(RELATIVE_PATH path "${from}" "${to}")
    set(${result} "${path}" PARENT_SCOPE)
endfunction()

function(relative_rpath result from to)
    relative_install_path(path "${from}" "${to}")
    if(APPLE)
        set(${result} "@loader_path/${path}" PARENT_SCOPE)
    else()
        set(${result} "$ORIGIN/${path}" PARENT_SCOPE)
    endif()
endfunction()
