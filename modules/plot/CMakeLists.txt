# Draws figures with Cairo and Pango. Without them, figures are refused with a message.
find_package(PkgConfig)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(PANGOCAIRO IMPORTED_TARGET pangocairo fontconfig)
endif()
if(NOT PANGOCAIRO_FOUND)
  message(STATUS "Plots are left out: install the packages libpango1.0-dev and pkg-config")
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.c)
epi_add_module(plot ${sources})
target_include_directories(episeries_plot PRIVATE ..)
target_link_libraries(episeries_plot PRIVATE PkgConfig::PANGOCAIRO)
