add_executable(differential_reference reference/main.c reference/program.c reference/radau.c)
target_link_libraries(differential_reference PRIVATE m)
# It is not under test, and takes most of the time.
target_compile_options(differential_reference PRIVATE -O2 -fno-sanitize=all)
set_target_properties(differential_reference PROPERTIES RUNTIME_OUTPUT_DIRECTORY
                      ${PROJECT_BINARY_DIR})

add_test(NAME differential/reference COMMAND ${EPI_PYTHON} -m pytest -q -rs -p no:cacheprovider
         ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(differential/reference PROPERTIES TIMEOUT 600
                     ENVIRONMENT REFERENCE=$<TARGET_FILE:differential_reference>)

# The first few dozen of the models that `make differential` runs.
add_test(NAME differential/models COMMAND ${EPI_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/run.py
         --build ${PROJECT_BINARY_DIR} --models 40 --jobs 1)
set_tests_properties(differential/models PROPERTIES TIMEOUT 600 ENVIRONMENT "${sanitizer_options}")
