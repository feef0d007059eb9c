# The timing harness that bench/run.py loads. GSL is under the GPL, so it is never installed.
option(EPI_BENCH "Build the benchmark's timing harness" OFF)
if(NOT EPI_BENCH)
  return()
endif()

find_package(GSL REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS timing/*.c)
add_library(bench_timing MODULE ${sources})
target_link_libraries(bench_timing PRIVATE episeries_internal GSL::gsl ${CVODE_LIBRARY})
set_source_files_properties(timing/equations.c timing/peak.c PROPERTIES COMPILE_OPTIONS
                            "-O3;-march=native;-ffp-contract=fast")
# Beside build/modules, where the library looks.
set_target_properties(bench_timing PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
