/* A program is a system made ready to run: its tape, the plan by which the kernels run that tape,
 * and the current values of its constants. A constant is a node that is fixed within a step. It may
 * depend on the overrides, which replace the definitions of parameters, and on the held inputs,
 * which record the state of the switches. */
#ifndef EPI_COMPILE_PROGRAM_H
#define EPI_COMPILE_PROGRAM_H

#include "compile/kernel/kernels.h"
#include "model/evaluate.h"

typedef struct {
    epi_arena *arena;
    epi_arena *compiled; /* holds what follows from the tape */
    epi_system *system;
    const epi_kernels *kernels;
    int width;
    int compilations; /* so far; each gives a new tape and plan */
    epi_tape *tape;
    epi_plan *plan;

    double *overrides; /* by parameter; NaN where its definition holds */
    double *held;      /* by held input */
    double *values;    /* by node: current for constants, scratch for the others */

    epi_ints constants;      /* all but plain numbers */
    epi_ints held_constants; /* those that follow a held input */
    epi_ints pending, order; /* scratch for epi_program_value */
    bool *visited;
} epi_program;

/* `width` is the kernels' own for one run, and 1 where the lanes are runs. */
epi_program *epi_program_new(epi_arena *arena, epi_system *system, const epi_kernels *kernels,
                             int width);

/* Brings the constants and weights up to date after a change of held inputs, or of overrides too.
 * Returns true if that took a new tape and plan, because an exponent changed. */
bool epi_program_refresh(epi_program *program, bool overrides_changed);

/* True if some derivative is of an order other than 1. */
bool epi_program_is_fractional(const epi_program *program);

/* The constants alone, after a change of overrides. False if the tape no longer fits them. */
bool epi_program_evaluate(epi_program *program);

/* A point for epi_evaluate, with the current overrides and held inputs. */
epi_point epi_program_point(const epi_program *program, double time, const double *state);

/* The value of any node, at a cost in proportion to its varying part. */
double epi_program_value(epi_program *program, epi_ref ref, double time, const double *state);

/* The varying nodes that `roots` need, for epi_evaluate. */
epi_ints epi_program_varying_nodes(epi_arena *arena, const epi_program *program,
                                   const epi_ref *roots, int count);

/* Coefficient k of a switch's level in a jet. That of a threshold follows from its input's. */
static inline double epi_program_level(const epi_program *program, const double *jet, int index,
                                       int k) {
    const epi_tape_op *level = epi_tape_level(program->tape, index);
    const double *row = jet + (ptrdiff_t)k * program->plan->stride;
    if (!level->threshold) {
        return row[program->plan->positions[program->tape->levels[index]]];
    }
    epi_term term = program->tape->terms.items[level->first_term];
    double weight = program->values[term.weight];
    return (k == 0 ? program->values[level->constant] : 0) +
           (weight == 0 ? 0 : weight * row[program->plan->positions[term.slot]]);
}

/* "S", "the sensitivity of S" and the like, for messages. */
const char *epi_program_variable_name(const epi_program *program, int variable, char *text,
                                      size_t size);

/* Raises "`what` is not finite at t = ...", at the place in the model that is the cause. */
_Noreturn void epi_program_raise_non_finite(epi_program *program, epi_ref ref, const char *what,
                                            double time, const double *state);

/* Raises if the overrides put the points of a curve out of order. */
void epi_program_require_knots(epi_program *program);

#endif
