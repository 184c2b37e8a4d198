# What a system install has and a wheel has not: the C++ packages, uninstall, and the .deb.
include(CMakePackageConfigHelpers)

function(install_cmake_package name namespace)
    set(destination "${CMAKE_INSTALL_LIBDIR}/cmake/${name}")
    write_basic_package_version_file(${name}ConfigVersion.cmake COMPATIBILITY SameMajorVersion)
    install(EXPORT ${name}Targets NAMESPACE ${namespace}:: DESTINATION "${destination}")
    install(FILES cmake/${name}Config.cmake "${PROJECT_BINARY_DIR}/${name}ConfigVersion.cmake"
            DESTINATION "${destination}")
endfunction()

install_cmake_package(fdpc fdpc)
if(with_blocks)
    install_cmake_package(gnuradio-fdpc gnuradio)
    install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
else()
    install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}"
            FILES_MATCHING REGEX "/(api|code|decoder|instruction_sets|setting)[.]h$")
endif()

add_custom_target(uninstall "${CMAKE_COMMAND}" -P "${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake"
                  WORKING_DIRECTORY "${PROJECT_BINARY_DIR}" VERBATIM)

if(NOT with_blocks)
    return()
endif()
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-fdpc developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Fair-density parity-check codes for GNU Radio")
set(CPACK_PACKAGE_DESCRIPTION "Encoder, decoder and burst modem blocks, and the fdpc command.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio, python3-matplotlib, python3-scipy, python3-soundfile, python3-tqdm")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${CMAKE_CURRENT_LIST_DIR}/debian/prerm")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
