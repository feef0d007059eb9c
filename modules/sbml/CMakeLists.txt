# The SBML reader. libSBML takes longer to load than most runs take, so it is loaded on demand.
include(CheckLanguage)
find_path(SBML_INCLUDE sbml/SBMLTypes.h)
find_library(SBML_LIBRARY sbml)
if(SBML_INCLUDE AND SBML_LIBRARY)
  if(NOT CMAKE_CXX_COMPILER)
    unset(CMAKE_CXX_COMPILER CACHE) # look again, in case one has been installed
  endif()
  check_language(CXX)
endif()
if(NOT SBML_INCLUDE OR NOT SBML_LIBRARY OR NOT CMAKE_CXX_COMPILER)
  message(NOTICE "SBML models cannot be read without the packages libsbml5-dev and g++")
  return()
endif()
enable_language(CXX)

# It may come from another compiler than the C does, so it takes none of the C flags or sanitizers.
add_library(episeries_sbml_parse OBJECT parse.cpp)
set_target_properties(episeries_sbml_parse PROPERTIES COMPILE_OPTIONS "-Wall;-Wextra"
                      CXX_VISIBILITY_PRESET hidden)
target_include_directories(episeries_sbml_parse SYSTEM PRIVATE ${SBML_INCLUDE})

file(GLOB sources CONFIGURE_DEPENDS *.c)
epi_add_module(sbml ${sources} $<TARGET_OBJECTS:episeries_sbml_parse>)
set_target_properties(episeries_sbml PROPERTIES LINKER_LANGUAGE C)
target_include_directories(episeries_sbml SYSTEM PRIVATE ${SBML_INCLUDE})
target_link_libraries(episeries_sbml PRIVATE ${SBML_LIBRARY})
