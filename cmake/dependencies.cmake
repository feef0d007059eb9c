# The libraries of the core, gathered in epi_dependencies. Modules find their own.

# Finds a library under any of NAMES, or stops with the Debian package to install.
function(epi_require variable package header)
  find_path(${variable}_INCLUDE ${header} PATH_SUFFIXES suitesparse)
  find_library(${variable}_LIBRARY NAMES ${ARGN})
  if(NOT ${variable}_INCLUDE OR NOT ${variable}_LIBRARY)
    message(FATAL_ERROR "${header} or its library is missing: install the package ${package}")
  endif()
  set(epi_dependencies ${epi_dependencies} ${${variable}_LIBRARY} PARENT_SCOPE)
  set(epi_dependency_includes ${epi_dependency_includes} ${${variable}_INCLUDE} PARENT_SCOPE)
endfunction()

epi_require(FLINT libflint-dev flint/fmpq.h flint)
# FLINT 3 contains Arb.
if(NOT EXISTS ${FLINT_INCLUDE}/flint/arb.h)
  epi_require(ARB libflint-arb-dev arb.h flint-arb arb)
endif()
epi_require(GMP libgmp-dev gmp.h gmp)
epi_require(MPFR libmpfr-dev mpfr.h mpfr)
epi_require(CVODE libsundials-dev cvode/cvode.h sundials_cvode)
epi_require(CVODE_KLU libsundials-dev sunlinsol/sunlinsol_klu.h sundials_sunlinsolklu)
epi_require(KLU libsuitesparse-dev klu.h klu)
epi_require(LAPACKE liblapacke-dev lapacke.h lapacke)
epi_require(NLOPT libnlopt-dev nlopt.h nlopt)
epi_require(UTF8PROC libutf8proc-dev utf8proc.h utf8proc)
epi_require(CJSON libcjson-dev cjson/cJSON.h cjson)
epi_require(Z zlib1g-dev zlib.h z)

# SUNDIALS 7 moved its context into a library of its own.
find_library(SUNDIALS_CORE_LIBRARY sundials_core)
if(SUNDIALS_CORE_LIBRARY)
  list(APPEND epi_dependencies ${SUNDIALS_CORE_LIBRARY})
endif()

# Where SUNDIALS 7 was built for MPI, as in Debian 13, even its serial interface needs it.
file(STRINGS ${CVODE_INCLUDE}/sundials/sundials_config.h sundials_mpi
     REGEX "^#define SUNDIALS_MPI_ENABLED 1")
if(SUNDIALS_CORE_LIBRARY AND sundials_mpi)
  find_package(MPI REQUIRED COMPONENTS C)
  list(APPEND epi_dependencies ${MPI_C_LIBRARIES})
  list(APPEND epi_dependency_includes ${MPI_C_INCLUDE_DIRS})
endif()

list(APPEND epi_dependencies m pthread ${CMAKE_DL_LIBS})
