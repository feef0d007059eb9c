# A project of its own, built against an installed episeries.
cmake_minimum_required(VERSION 3.18)
project(episeries_examples C)

find_package(episeries 0.1 REQUIRED)

add_executable(solve solve.c)
target_link_libraries(solve PRIVATE episeries::episeries)

add_executable(solve_static solve.c)
target_link_libraries(solve_static PRIVATE episeries::static)
