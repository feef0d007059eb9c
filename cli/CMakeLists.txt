# What commands are written with, then the commands, then the two programs around them.
file(GLOB frame_sources CONFIGURE_DEPENDS frame/*.c output/*.c plot/*.c)
add_library(cli_frame STATIC ${frame_sources})
target_include_directories(cli_frame PUBLIC . ${PROJECT_SOURCE_DIR}/modules)
target_link_libraries(cli_frame PUBLIC episeries_internal)

file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
list(FILTER command_sources EXCLUDE REGEX "^([^/]*$|(frame|output|plot|manual)/)")
add_library(cli_commands OBJECT ${command_sources})
target_link_libraries(cli_commands PUBLIC cli_frame)

add_executable(episeries main.c blas_threads.c)
target_link_libraries(episeries PRIVATE cli_commands)
set_target_properties(episeries PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

file(GLOB manual_sources CONFIGURE_DEPENDS manual/*.c)
add_executable(write_manual ${manual_sources})
target_link_libraries(write_manual PRIVATE cli_commands)
set(manual_files episeries.1 episeries.bash _episeries episeries.fish)
add_custom_command(OUTPUT ${manual_files} COMMAND write_manual DEPENDS write_manual)
add_custom_target(manual ALL DEPENDS ${manual_files})
