/* A bifurcation diagram: all the branches, and then the rows and points that users see. */
#ifndef EPI_ANALYSIS_BIFURCATION_DIAGRAM_H
#define EPI_ANALYSIS_BIFURCATION_DIAGRAM_H

#include "analysis/bifurcation/branch.h"

typedef struct {
    epi_continuation continuation;
    EPI_LIST(epi_branch) branches;
    EPI_LIST(epi_branch_row) rows, points;
} epi_diagram;

struct epi_bifurcation {
    epi_arena *arena;
    epi_continuation settings; /* what each run starts from */
    epi_diagram diagram;       /* in a root arena of its own; empty unless the last run succeeded */
};

/* These two fill in a diagram whose continuation has been prepared. */
void epi_find_branches(epi_diagram *diagram);
void epi_list_rows(epi_diagram *diagram);

#endif
