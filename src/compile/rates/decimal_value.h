/* The values that set a variable: its initial value, and those that events assign. A small
 * difference in them, as in I(0) = N*(1 - 0.99999999), is that of the decimals as they are written.
 */
#ifndef EPI_COMPILE_RATES_DECIMAL_VALUE_H
#define EPI_COMPILE_RATES_DECIMAL_VALUE_H

#include "compile/program.h"

typedef struct {
    double value;
    double error; /* that rounding may have left in a small difference; 0 for any other value */
} epi_decimal_value;

/* For a constant, or a node that epi_program_value has just evaluated. */
epi_decimal_value epi_program_decimal_value(const epi_program *program, epi_ref ref);

#endif
