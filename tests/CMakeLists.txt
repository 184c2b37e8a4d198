# The C++ tests, the fuzzers, and what ctest runs.
add_executable(known_answers cpp/known_answers.cc)
target_link_libraries(known_answers PRIVATE fdpc-core)
add_test(NAME known_answers COMMAND known_answers)

if(FDPC_CORE_ONLY)
    return()
endif()

if(FDPC_FUZZ)
    foreach(target alist burst)
        add_executable(fuzz_${target} fuzz/${target}.cc)
        target_link_libraries(fuzz_${target} PRIVATE fdpc-core fdpc-modem)
        target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
    endforeach()
endif()

# The demo needs nothing beyond GNU Radio, whereas pytest's suite needs what scripts/test installs.
add_test(NAME python_demo COMMAND "${Python_EXECUTABLE}" -m gnuradio.fdpc demo --frames 1000)
set(python_tests python_demo)
execute_process(COMMAND "${Python_EXECUTABLE}" -c "import distributed, hypothesis, pytest_timeout, raptorq, sigmf"
                RESULT_VARIABLE no_pytest OUTPUT_QUIET ERROR_QUIET)
if(NOT no_pytest)
    add_test(NAME python_suite COMMAND "${Python_EXECUTABLE}" -m pytest
             WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
    list(APPEND python_tests python_suite)
endif()
set_tests_properties(
    ${python_tests}
    PROPERTIES ENVIRONMENT
               "PYTHONPATH=${PROJECT_BINARY_DIR}/python;GRC_BLOCKS_PATH=${PROJECT_BINARY_DIR}/grc/blocks")
