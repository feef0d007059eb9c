cmake_minimum_required(VERSION 3.18)

file(STRINGS include/episeries.h version_line REGEX "define EPI_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(episeries VERSION ${version} LANGUAGES C
        DESCRIPTION "Compartmental epidemic models, solved by power series")

option(EPI_TESTS "Build the tests" OFF)
option(EPI_WHEEL "Build for `make wheel`, which bundles the libraries and fonts" OFF)
option(EPI_WERROR "Treat warnings as errors" OFF)
option(EPI_SANITIZE "Build with ASan and UBSan" OFF)
option(EPI_SANITIZE_THREADS "Build with TSan, which cannot be combined with ASan" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)

add_compile_definitions(_GNU_SOURCE EPI_IN_WHEEL=$<BOOL:${EPI_WHEEL}>)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes
                    -fno-math-errno)
add_link_options(LINKER:--as-needed)

# On Skylake and its heirs a jump across 32 bytes is slow, so speed would depend on the code's layout.
include(CheckCCompilerFlag)
check_c_compiler_flag(-Wa,-mbranches-within-32B-boundaries EPI_ALIGNS_BRANCHES)
if(EPI_ALIGNS_BRANCHES)
  add_compile_options($<$<COMPILE_LANGUAGE:C>:-Wa,-mbranches-within-32B-boundaries>)
endif()
if(EPI_WERROR)
  add_compile_options(-Werror)
endif()
if(EPI_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
elseif(EPI_SANITIZE_THREADS)
  add_compile_options(-O1 -g1 -fsanitize=thread)
  add_link_options(-fsanitize=thread)
endif()

# A failed assertion aborts, which a library must not do to its host, so only tests have them.
if(NOT (EPI_TESTS OR EPI_SANITIZE))
  add_compile_definitions(NDEBUG)
endif()

include(cmake/library.cmake)

# A module is skipped where its library is missing, and the last three unless their option is on.
foreach(folder modules/native modules/plot modules/sbml modules/xlsx cli bench fuzz python)
  add_subdirectory(${folder})
endforeach()

include(cmake/install.cmake)

if(EPI_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
