# Reads Excel workbooks with libzip and Expat. Without them, workbooks are refused with a message.
find_path(ZIP_INCLUDE zip.h)
find_library(ZIP_LIBRARY zip)
find_package(EXPAT QUIET)
if(NOT ZIP_INCLUDE OR NOT ZIP_LIBRARY OR NOT EXPAT_FOUND)
  message(NOTICE "Workbooks cannot be read without the packages libzip-dev and libexpat1-dev")
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.c)
epi_add_module(xlsx ${sources})
target_include_directories(episeries_xlsx SYSTEM PRIVATE ${ZIP_INCLUDE})
target_link_libraries(episeries_xlsx PRIVATE ${ZIP_LIBRARY} EXPAT::EXPAT)
