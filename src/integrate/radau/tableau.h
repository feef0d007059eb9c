/* The constants of the Radau IIA method of seven stages, on a step scaled to [0, 1]. A polynomial
 * of degree seven is known by its increments: its values at the nodes, less that at 0. They fill
 * all but the last lane of an epi_stages, which stays zero. */
#ifndef EPI_INTEGRATE_RADAU_TABLEAU_H
#define EPI_INTEGRATE_RADAU_TABLEAU_H

#include "base/arena.h"
#include "numeric/stages.h"

enum {
    EPI_RADAU_STAGES = EPI_STAGES - 1,
    EPI_RADAU_END = EPI_RADAU_STAGES - 1, /* the stage at the end of the step */
    EPI_RADAU_SHIFTS = (EPI_RADAU_STAGES + 1) / 2
};

typedef struct {
    epi_stages nodes;
    epi_stage_matrix to_slopes; /* from increments to the slopes at the nodes */

    /* That matrix has one real eigenvalue, which comes first, and pairs of complex ones. In the
     * basis of its eigenvectors, coordinate 0 belongs to the real one, and coordinates 2k - 1 and
     * 2k are the real and imaginary parts of the one for shift k. */
    double real[EPI_RADAU_SHIFTS], imaginary[EPI_RADAU_SHIFTS];
    epi_stage_matrix to_eigenbasis, from_eigenbasis;

    /* The points halfway between the nodes, and the way from increments to those there. */
    epi_stages midpoints;
    epi_stage_matrix to_middle_increments, to_middle_slopes;
} epi_radau_tableau;

void epi_radau_tableau_init(epi_arena *arena, epi_radau_tableau *tableau);

/* The coefficients of the polynomial with these increments, from degree 1 up. */
void epi_radau_coefficients(const epi_radau_tableau *tableau, const epi_stages *increments,
                            epi_stages *coefficients);

#endif
