/* The values that set a variable: its initial value, and those that events assign. A small
 * difference in them, as in I(0) = N*(1 - 0.99999999), is that of the decimals as they are written.
 */
#ifndef EPI_COMPILE_DECIMAL_VALUE_H
#define EPI_COMPILE_DECIMAL_VALUE_H

#include "compile/program.h"

/* For a constant, or a node that epi_program_value has just evaluated. */
double epi_program_decimal_value(const epi_program *program, epi_ref ref);

static inline double epi_program_initial_value(const epi_program *program, int variable) {
    return epi_program_decimal_value(program, program->system->variables.items[variable].initial);
}

#endif
