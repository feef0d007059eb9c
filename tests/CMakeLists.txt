# Each unit/test_*.c is a cmocka program; the other C files there are shared by all of them.
find_library(CMOCKA_LIBRARY cmocka REQUIRED)

file(GLOB unit_tests CONFIGURE_DEPENDS unit/test_*.c)
file(GLOB support CONFIGURE_DEPENDS unit/*.c)
list(FILTER support EXCLUDE REGEX "/test_[^/]*$")
add_library(test_support STATIC ${support})
target_link_libraries(test_support PUBLIC episeries_internal ${CMOCKA_LIBRARY})
target_compile_definitions(test_support PUBLIC EPI_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           EPI_BUILD_DIR="${PROJECT_BINARY_DIR}")

# As in cli/conftest.py, which gives the reasons.
set(sanitizer_options ASAN_OPTIONS=intercept_tls_get_addr=0
    "LSAN_OPTIONS=suppressions='${CMAKE_CURRENT_SOURCE_DIR}/leaks.supp':print_suppressions=0")

foreach(source ${unit_tests})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE test_support)
  # Beside build/modules, where the library looks.
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${sanitizer_options}")
endforeach()

# test_host plays a program in other locales, one of them a C++ program.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/locales)
foreach(locale de_DE tr_TR)
  set(made ${PROJECT_BINARY_DIR}/locales/${locale}.UTF-8)
  if(NOT EXISTS ${made}/LC_CTYPE)
    execute_process(COMMAND localedef -i ${locale} -f UTF-8 ${made} ERROR_QUIET)
  endif()
endforeach()
if(TARGET episeries_sbml)
  enable_language(CXX)
  add_library(cxx_locale MODULE unit/cxx_locale.cpp)
  set_target_properties(cxx_locale PROPERTIES COMPILE_OPTIONS "-Wall;-Wextra" LINK_OPTIONS "")
  add_dependencies(test_host cxx_locale)
endif()

# Each cli/test_*.py drives the command through pytest.
find_program(EPI_PYTHON python3 HINTS ${PROJECT_BINARY_DIR}/venv/bin REQUIRED)
file(GLOB command_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(source ${command_tests})
  get_filename_component(name ${source} NAME_WE)
  add_test(NAME cli/${name} COMMAND ${EPI_PYTHON} -m pytest -q -rs -p no:cacheprovider ${source})
  set_tests_properties(cli/${name} PROPERTIES ENVIRONMENT EPISERIES=$<TARGET_FILE:episeries>
                       TIMEOUT 600)
endforeach()

add_subdirectory(differential)
