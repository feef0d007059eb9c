/* The rounding budget of a run. Now and then the series method bounds the rounding of its rates. If
 * that is more than a step can afford, the more precise Radau method takes over, which follows its
 * own rounding errors. If a row is then less accurate than the tolerance, the run warns. */
#ifndef EPI_INTEGRATE_STEP_ROUNDING_H
#define EPI_INTEGRATE_STEP_ROUNDING_H

#include "integrate/step/stepper.h"

/* A relative error that leaves no correct digit. */
#define EPI_NO_DIGIT 0.1

/* The share of a rounding bound that the error usually is. */
#define EPI_TYPICAL_ROUNDING 0.125

/* A relative error from rounding. */
typedef struct {
    double error;
    int variable;
} epi_loss;

typedef struct epi_rounding {
    double *bounds;                    /* by slot, from the last review */
    epi_ints constants;                /* that can cancel */
    double reviewed_at;                /* its time */
    double reviewed_step, next_review; /* in steps */
    double unseen_steps;               /* before that one, since the review or the jump before */
    epi_loss spent;                    /* by series steps that were over budget */
    double largest;                    /* the error of any variable within the last step */
    epi_loss current;                  /* and of those that the outputs show */
    bool *is_shown;                    /* by variable; found when first needed */
    const double *noise; /* by variable: its rounding error there, if the method knows; else NULL */

    epi_loss worst; /* of the rows so far, if it is beyond the tolerance */
    double worst_time;
    epi_position cause; /* line 0 if no formula cancels */
    bool warned;

    bool left_balance; /* a review saw the run leave an unstable one */
    epi_position
        lossy_value; /* of one that was set, with an error beyond the tolerance; or line 0 */
} epi_rounding;

epi_rounding *epi_rounding_new(epi_arena *arena, const epi_system *system);

/* Call for each new tape, and at the start of each run. */
void epi_rounding_build(epi_stepper *stepper);
void epi_rounding_start(epi_stepper *stepper);

/* An initial value, or one that an event has just evaluated. A perturbed run adds its error. */
double epi_rounding_value_to_set(epi_stepper *stepper, epi_ref ref);

/* How far rounding can move a variable's rate, at the point whose row 0 is given. */
void epi_rounding_bound(epi_stepper *stepper, const double *row);
double epi_rounding_of_rate(const epi_stepper *stepper, int variable);

/* What a series step of this length, from the expanded jet, can lose. */
epi_loss epi_rounding_of_step(epi_stepper *stepper, double length);

/* The same, and notes when the next review is due. */
epi_loss epi_rounding_review(epi_stepper *stepper, double length);

/* Counts a series step that is taken although it is over budget. */
void epi_rounding_spend(epi_stepper *stepper, epi_loss loss);

/* For a method that follows its own rounding: begins the account of the step just taken, with each
 * variable's absolute error, and then records their relative errors. */
void epi_rounding_begin_step(epi_stepper *stepper, const double *noise);
void epi_rounding_record(epi_stepper *stepper, epi_loss loss);

/* True if the variable was little more than rounding error in the last step. */
bool epi_rounding_swamps(const epi_stepper *stepper, int variable);

/* Notes that a row is written from the last step, where that has missed the tolerance. */
void epi_rounding_note_miss(epi_stepper *stepper, double time);

static inline void epi_rounding_note_row(epi_stepper *stepper, double time) {
    if (stepper->rounding->current.error > stepper->run_tolerance) {
        epi_rounding_note_miss(stepper, time);
    }
}

/* Warns, once in a run, if the rows so far have missed the tolerance. */
void epi_rounding_report(epi_stepper *stepper);

/* For messages: "accurate only to about 3e-07 at t = 50, where the tolerance is 1e-10". */
enum { EPI_ACCURACY_TEXT_SIZE = 160 };
const char *epi_describe_accuracy(const epi_stepper *stepper, double error, double time,
                                  char text[EPI_ACCURACY_TEXT_SIZE]);

#endif
