# What a system install has and a wheel has not: the C++ package, uninstall, and the .deb.
include(CMakePackageConfigHelpers)
set(config_destination "${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-fdpc")
write_basic_package_version_file(gnuradio-fdpcConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(EXPORT gnuradio-fdpcTargets NAMESPACE gnuradio:: DESTINATION "${config_destination}")
install(FILES cmake/gnuradio-fdpcConfig.cmake "${PROJECT_BINARY_DIR}/gnuradio-fdpcConfigVersion.cmake"
        DESTINATION "${config_destination}")

add_custom_target(uninstall "${CMAKE_COMMAND}" -P "${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake"
                  WORKING_DIRECTORY "${PROJECT_BINARY_DIR}" VERBATIM)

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
