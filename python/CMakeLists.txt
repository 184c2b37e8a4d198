# The build directory's python/ can go on PYTHONPATH as it is.
set(package "${CMAKE_CURRENT_BINARY_DIR}/gnuradio/fdpc")

pybind11_add_module(_native NO_EXTRAS fdpc/bindings/blocks.cc fdpc/bindings/codec.cc
                    fdpc/bindings/decoder.cc fdpc/bindings/files.cc fdpc/bindings/module.cc
                    fdpc/bindings/simulation_and_design.cc fdpc/bindings/symbols.cc)
target_include_directories(_native PRIVATE "${PROJECT_SOURCE_DIR}/lib")
target_link_libraries(_native PRIVATE gnuradio-fdpc)
share_gnuradio_pybind11_abi(_native)
target_compile_options(_native PRIVATE -Os) # glue gains nothing from -O3 but build time
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${package}"
                                         UNITY_BUILD ${FDPC_UNITY_BUILD})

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

relative_rpath(library_from_package "${package_destination}" "${library_destination}")
set_target_properties(_native PROPERTIES INSTALL_RPATH "${library_from_package}")
install(TARGETS _native LIBRARY DESTINATION "${package_destination}")

# The command, and the facts that its doctor needs: once for the build directory, once to install.
set(site_from_bin .)
set(blocks_from_package ../../../grc/blocks)
configure_file(fdpc.in fdpc @ONLY)
configure_file(build.json.in "${package}/_build.json" @ONLY)

if(SKBUILD)
    set(site_from_bin "")
else()
    relative_install_path(site_from_bin "${command_destination}" "${package_destination}/../..")
endif()
relative_install_path(blocks_from_package "${package_destination}" "${blocks_destination}")
configure_file(fdpc.in installed/fdpc @ONLY)
configure_file(build.json.in installed/_build.json @ONLY)
install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/installed/fdpc" DESTINATION "${command_destination}")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/installed/_build.json"
        DESTINATION "${package_destination}")
