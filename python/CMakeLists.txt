# The build directory's python/ can go on PYTHONPATH as it is.
set(package "${CMAKE_CURRENT_BINARY_DIR}/fdpc")
set(alias "${CMAKE_CURRENT_BINARY_DIR}/gnuradio/fdpc")
file(REMOVE_RECURSE "${alias}")
if(NOT IS_DIRECTORY "${package}") # a build directory of 0.2.0 has the command there
    file(REMOVE "${package}")
endif()

function(add_bindings module library)
    list(TRANSFORM ARGN PREPEND fdpc/bindings/)
    pybind11_add_module(${module} NO_EXTRAS ${ARGN})
    target_include_directories(${module} PRIVATE "${PROJECT_SOURCE_DIR}/lib")
    target_link_libraries(${module} PRIVATE ${library})
    target_compile_options(${module} PRIVATE -Os) # glue gains nothing from -O3 but build time
    relative_rpath(rpath "${package_destination}" "${library_destination}")
    set_target_properties(${module} PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${package}"
                                               UNITY_BUILD ${FDPC_UNITY_BUILD} INSTALL_RPATH "${rpath}")
    install(TARGETS ${module} LIBRARY DESTINATION "${package_destination}")
endfunction()

add_bindings(_native fdpc codec.cc decoder.cc files.cc module.cc simulation_and_design.cc)
if(with_blocks)
    add_bindings(_native_blocks gnuradio-fdpc blocks.cc blocks_module.cc symbols.cc)
    share_gnuradio_pybind11_abi(_native _native_blocks) # the blocks take the codec's Code
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/fdpc"
     fdpc/*.py fdpc/*.pyi fdpc/*.json fdpc/py.typed)
file(GLOB_RECURSE old_links "${package}/*.py" "${package}/*.json")
if(old_links)
    file(REMOVE ${old_links})
endif()
foreach(source IN LISTS sources)
    get_filename_component(directory "${source}" DIRECTORY)
    file(MAKE_DIRECTORY "${package}/${directory}")
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/fdpc/${source}" "${package}/${source}" SYMBOLIC)
    install(FILES "fdpc/${source}" DESTINATION "${package_destination}/${directory}")
endforeach()

# gnuradio/ gets no __init__.py of ours. Without GNU Radio it is a namespace, where older pickles
# still find their classes.
file(MAKE_DIRECTORY "${alias}")
file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/gnuradio_fdpc.py" "${alias}/__init__.py" SYMBOLIC)
install(FILES gnuradio_fdpc.py DESTINATION "${site_directory}/gnuradio/fdpc" RENAME __init__.py)
install(FILES fdpc/py.typed DESTINATION "${site_directory}/gnuradio/fdpc")

# The command, and the facts that its doctor needs: once for the build directory, once to install.
set(shebang "#!${Python_EXECUTABLE}")
set(site_from_bin ../python)
set(blocks_from_package ../../grc/blocks)
configure_file(fdpc.in "${PROJECT_BINARY_DIR}/bin/fdpc" @ONLY)
configure_file(build.json.in "${package}/_build.json" @ONLY)

if(SKBUILD) # pip writes the script, which also works where the path has a space
    set(shebang "")
    set(site_from_bin "")
    install(FILES "${CMAKE_CURRENT_BINARY_DIR}/installed/fdpc" DESTINATION . RENAME _fdpc_command.py)
else()
    relative_install_path(site_from_bin "${CMAKE_INSTALL_BINDIR}" "${site_directory}")
    install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/installed/fdpc" DESTINATION "${CMAKE_INSTALL_BINDIR}")
endif()
relative_install_path(blocks_from_package "${package_destination}" "${blocks_destination}")
configure_file(fdpc.in installed/fdpc @ONLY)
configure_file(build.json.in installed/_build.json @ONLY)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/installed/_build.json"
        DESTINATION "${package_destination}")
