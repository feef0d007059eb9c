# Each C file here is a libFuzzer target, fuzz_NAME. `make fuzz` builds and runs them.
option(EPI_FUZZ "Build the fuzz targets; needs clang and EPI_SANITIZE" OFF)
if(NOT EPI_FUZZ)
  return()
endif()
if(NOT CMAKE_C_COMPILER_ID MATCHES "Clang" OR NOT EPI_SANITIZE)
  message(FATAL_ERROR "EPI_FUZZ needs -DCMAKE_C_COMPILER=clang -DEPI_SANITIZE=ON")
endif()

target_compile_options(episeries_objects PRIVATE -fsanitize=fuzzer-no-link)

file(GLOB sources CONFIGURE_DEPENDS *.c)
foreach(source ${sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(fuzz_${name} ${source})
  target_link_libraries(fuzz_${name} PRIVATE episeries_internal)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  # Beside the folder `modules`, where the library looks.
  set_target_properties(fuzz_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endforeach()

target_compile_options(episeries_sbml PRIVATE -fsanitize=fuzzer-no-link)
add_dependencies(fuzz_sbml episeries_sbml)
