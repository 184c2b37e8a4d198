# The C++ tests, the fuzzers, and what ctest runs.
add_executable(known_answers cpp/known_answers.cc)
target_link_libraries(known_answers PRIVATE fdpc-core)
add_test(NAME known_answers COMMAND known_answers)

add_executable(settings_test cpp/settings_test.cc)
target_link_libraries(settings_test PRIVATE fdpc-core)
add_test(NAME settings COMMAND settings_test)

add_executable(circulants_test cpp/circulants_test.cc)
target_link_libraries(circulants_test PRIVATE fdpc-core)
add_test(NAME circulants COMMAND circulants_test)

if(FDPC_CORE_ONLY)
    return()
endif()

# The demo needs nothing beyond NumPy, whereas pytest's suite needs what scripts/test installs.
set(environment "PYTHONPATH=${PROJECT_BINARY_DIR}/python;GRC_BLOCKS_PATH=${PROJECT_BINARY_DIR}/grc/blocks")
add_test(NAME python_demo COMMAND "${Python_EXECUTABLE}" -m fdpc demo --frames 1000)
set_tests_properties(python_demo PROPERTIES ENVIRONMENT "${environment}")

if(NOT with_blocks)
    return()
endif()

foreach(stages combiner dsp equalize format frontend receiver sync)
    add_executable(${stages}_test cpp/modem/${stages}_test.cc)
    target_link_libraries(${stages}_test PRIVATE fdpc-core fdpc-stream fdpc-modem)
    add_test(NAME modem_${stages} COMMAND ${stages}_test)
endforeach()

if(FDPC_FUZZ)
    foreach(target alist burst)
        add_executable(fuzz_${target} fuzz/${target}.cc)
        target_link_libraries(fuzz_${target} PRIVATE fdpc-core fdpc-stream fdpc-modem)
        target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
    endforeach()
    # Only what input can steer guides the search. Tracing comparisons finds a parser's keywords, and
    # in signal processing it only costs time.
    target_compile_options(fdpc-modem PRIVATE -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp)
    file(GLOB parsers "${PROJECT_SOURCE_DIR}/lib/files/*.cc" "${PROJECT_SOURCE_DIR}/lib/code/*.cc")
    list(FILTER parsers EXCLUDE REGEX "encoder|packet")
    set_source_files_properties(${parsers} TARGET_DIRECTORY fdpc-core
                                PROPERTIES COMPILE_OPTIONS -fsanitize=fuzzer-no-link)
endif()

execute_process(COMMAND "${Python_EXECUTABLE}" -c "import distributed, hypothesis, nbclient, pytest_timeout, raptorq, sigmf"
                RESULT_VARIABLE no_pytest OUTPUT_QUIET ERROR_QUIET)
if(NOT no_pytest)
    add_test(NAME python_suite COMMAND "${Python_EXECUTABLE}" -m pytest
             WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
    set_tests_properties(python_suite PROPERTIES ENVIRONMENT "${environment}")
endif()
