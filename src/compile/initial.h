/* The initial values of a program's variables. */
#ifndef EPI_COMPILE_INITIAL_H
#define EPI_COMPILE_INITIAL_H

#include "compile/program.h"

/* A small difference, such as I(0) = 1 - 0.99999999, is that of the decimals as they are written.
 */
double epi_program_initial_value(const epi_program *program, int variable);

#endif
