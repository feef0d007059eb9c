# What commands are written with, then the commands, then the program around them.
file(GLOB frame_sources CONFIGURE_DEPENDS frame/*.c output/*.c plot/*.c)
add_library(cli_frame STATIC ${frame_sources})
target_include_directories(cli_frame PUBLIC . ${PROJECT_SOURCE_DIR}/modules)
target_link_libraries(cli_frame PUBLIC episeries_internal)

file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS *.c)
list(FILTER command_sources EXCLUDE REGEX "/cli/(main\\.c|(frame|output|plot|manual)/[^/]*)$")
add_library(cli_commands OBJECT ${command_sources})
target_link_libraries(cli_commands PUBLIC cli_frame)

add_executable(episeries main.c)
target_link_libraries(episeries PRIVATE cli_commands)
set_target_properties(episeries PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
