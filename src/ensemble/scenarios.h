/* Scenarios divide a sweep's runs by the value of one factor or label.
 *
 * That value belongs to one axis of the design: a list, a grid or the rows of a table. The levels
 * of the axis that have the same value make one scenario. A scenario's runs, counted from 0, are
 * its draws. If one scenario is the baseline, each run has a partner there, with the same draw. */
#ifndef EPI_ENSEMBLE_SCENARIOS_H
#define EPI_ENSEMBLE_SCENARIOS_H

#include "ensemble/design.h"

typedef struct {
    const char *name; /* a label's text, a number or a date */
    double value;     /* NaN for a name that is no number */
    epi_ints levels;
} epi_scenario;

typedef struct {
    const epi_design *design;
    int factor; /* EPI_NONE for a label */
    int table;  /* EPI_NONE for a list or a grid */
    EPI_LIST(epi_scenario) list;
    epi_ints scenario_of;         /* by level */
    const epi_scenario *baseline; /* or NULL */
    const int *partner_of;        /* by level, with a baseline */
} epi_scenarios;

/* Those of the design's `by`; NULL if it has nothing of that name yet. Like the next function, it
 * raises in the design's arena. */
epi_scenarios *epi_scenarios_find(const epi_design *design);

/* Makes the scenario of this name or value the baseline. */
void epi_scenarios_set_baseline(epi_scenarios *scenarios, const char *text);

/* By level: the level of `baseline` that is the same draw. Raises if that is in doubt. */
const int *epi_pair_levels(const epi_scenarios *scenarios, const epi_scenario *baseline);

/* These need a complete design. */
size_t epi_scenario_draws(const epi_scenarios *scenarios, const epi_scenario *scenario);
size_t epi_scenario_run(const epi_scenarios *scenarios, const epi_scenario *scenario, size_t draw);
int epi_scenario_of(const epi_scenarios *scenarios, size_t run);
size_t epi_partner_of(const epi_scenarios *scenarios, size_t run);

#endif
