# The Python package. pip installs it; for tests and benchmarks it is laid out in build/python.
option(EPI_PYTHON_PACKAGE "Build the Python package, as pip and the tests do" OFF)
if(NOT (SKBUILD OR EPI_TESTS OR EPI_BENCH OR EPI_PYTHON_PACKAGE))
  return()
endif()

if(SKBUILD)
  set(EPI_PYTHON ${Python_EXECUTABLE})
elseif(CMAKE_CROSSCOMPILING)
  message(NOTICE "The Python package is left out, since this machine's Python cannot load it")
  return()
else()
  find_program(EPI_PYTHON python3 HINTS ${PROJECT_BINARY_DIR}/venv/bin REQUIRED)
endif()

# FindPython would cache its answers, and miss a change of EPI_PYTHON.
function(epi_ask_python variable module question)
  execute_process(COMMAND ${EPI_PYTHON} -c "import ${module}; print(${module}.${question})"
                  OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  set(${variable} ${answer} PARENT_SCOPE)
endfunction()
epi_ask_python(python_headers sysconfig "get_path('include')")
epi_ask_python(numpy_headers numpy "get_include()")
if(NOT EXISTS ${python_headers}/Python.h)
  set(lack "Python.h is missing: install the package python3-dev")
elseif(NOT numpy_headers)
  set(lack "${EPI_PYTHON} lacks NumPy")
endif()
if(lack AND (SKBUILD OR EPI_PYTHON_PACKAGE))
  message(FATAL_ERROR ${lack})
elseif(lack)
  message(NOTICE "The Python package is left out. ${lack}")
  return()
endif()

# The package holds the shared library. An RPATH, unlike a RUNPATH, comes before LD_LIBRARY_PATH,
# where there may be another version of it.
set(package ${CMAKE_CURRENT_BINARY_DIR}/episeries)
set(rpath_first LINKER:--disable-new-dtags)
add_library(episeries_python MODULE core.c callbacks.c)
target_include_directories(episeries_python SYSTEM PRIVATE ${python_headers} ${numpy_headers})
# The stable ABI of Python 3.10, so that one build serves every later version.
target_compile_definitions(episeries_python PRIVATE Py_LIMITED_API=0x030A0000)
target_link_libraries(episeries_python PRIVATE episeries_shared)
target_link_options(episeries_python PRIVATE ${rpath_first})
set_target_properties(episeries_python PROPERTIES PREFIX "" OUTPUT_NAME _core
                      SUFFIX .abi3.so LIBRARY_OUTPUT_DIRECTORY ${package}
                      INSTALL_RPATH $ORIGIN BUILD_WITH_INSTALL_RPATH ON)

set(modules "")
foreach(module episeries_native episeries_plot episeries_sbml episeries_xlsx)
  if(TARGET ${module})
    list(APPEND modules ${module})
  endif()
endforeach()
add_dependencies(episeries_python episeries ${modules})

# The library looks for modules in the folder `modules` beside it.
if(SKBUILD)
  # A wheel cannot hold links, so the library's file takes the name libepiseries.so.0 itself.
  set_property(TARGET episeries_shared PROPERTY VERSION)
  set_property(TARGET episeries PROPERTY INSTALL_RPATH $ORIGIN)
  target_link_options(episeries PRIVATE ${rpath_first})
  install(TARGETS episeries_python episeries episeries_shared
          RUNTIME DESTINATION episeries COMPONENT python
          LIBRARY DESTINATION episeries COMPONENT python NAMELINK_SKIP)
  if(modules)
    install(TARGETS ${modules} DESTINATION episeries/modules COMPONENT python)
  endif()
  install(PROGRAMS command.py DESTINATION ${SKBUILD_SCRIPTS_DIR} RENAME episeries COMPONENT python)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS episeries/*.py episeries/*.pyi episeries/py.typed)
set(built episeries libepiseries.so.0 modules)
list(TRANSFORM built PREPEND ${PROJECT_BINARY_DIR}/)
file(MAKE_DIRECTORY ${package})
foreach(original ${sources} ${built})
  get_filename_component(name ${original} NAME)
  file(CREATE_LINK ${original} ${package}/${name} SYMBOLIC)
endforeach()

if(EPI_TESTS)
  enable_testing()
  add_subdirectory(${PROJECT_SOURCE_DIR}/tests/python tests)
endif()
