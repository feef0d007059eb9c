# Each unit/test_*.c is a cmocka program; the other C files there are shared by all of them.
find_library(CMOCKA_LIBRARY cmocka REQUIRED)

file(GLOB unit_tests CONFIGURE_DEPENDS unit/test_*.c)
file(GLOB support CONFIGURE_DEPENDS unit/*.c)
list(FILTER support EXCLUDE REGEX "/test_[^/]*$")
add_library(test_support STATIC ${support})
target_link_libraries(test_support PUBLIC episeries_internal ${CMOCKA_LIBRARY})
target_compile_definitions(test_support PUBLIC EPI_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

foreach(source ${unit_tests})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE test_support)
  # Beside build/modules, where the library looks.
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  add_test(NAME ${name} COMMAND ${name})
endforeach()
