/* The predictor and corrector of pseudo-arclength continuation (Keller 1977).
 *
 * A branch lies on one face of the orthant (see reduced.h). Its coordinates are the logarithms of
 * the compartments that are not empty, and last asinh(parameter/unit), which is a logarithm too
 * except near zero. So lengths mean the same in any units and over any range, and a branch cannot
 * jump to another face: where it meets one, it runs off to infinity while the parameter settles.
 * A station is a computed point of a branch. */
#ifndef EPI_ANALYSIS_BIFURCATION_CONTINUATION_H
#define EPI_ANALYSIS_BIFURCATION_CONTINUATION_H

#include "analysis/equilibrium/reduced.h"
#include "compile/reproduction/reproduction.h"

typedef struct {
    double *state;
    double value;    /* of the parameter */
    double *tangent; /* in the coordinates, with a norm of 1 */
    double blur;     /* how far rounding may have moved the last coordinate, or its tangent */
    uint64_t sides;  /* of the switches */

    /* The sign of the bordered Jacobian's determinant, times a number that tells the totals' pivots.
     * It turns into its negative where two branches cross. */
    int orientation;

    /* It lies on a line of disease-free equilibria, at the state that R0 is taken at. Its only
     * coordinate is then the parameter's. */
    bool anchored;

    /* These are filled in by points.c. */
    struct epi_test *tests;
    epi_stability stability;
    epi_point_kind kind;
    epi_direction direction;
    double period;
} epi_station;

typedef EPI_LIST(epi_station *) epi_stations;
typedef EPI_LIST(const char *) epi_messages;

typedef struct {
    epi_arena *arena;
    const epi_model *model;
    epi_reproduction *reproduction; /* or NULL */
    int parameter;
    double low, high;
    epi_progress_callback progress;
    void *user;
    double done; /* the share of the work, for `progress` */

    /* epi_continuation_prepare sets the rest. */
    epi_reduced *system;
    int count; /* of compartments, and so the index of the last coordinate */
    double unit;
    double *overrides;
    epi_graph graph;   /* the model's, with the slopes */
    epi_ref *slopes;   /* the rates' derivatives by the parameter */
    epi_ints order;    /* the nodes that those need */
    double *values;    /* by node */
    double *matrix, *vector, *nearby;
    int *pivots;
    long solves; /* linear systems so far */

    epi_messages notes, warnings;
} epi_continuation;

void epi_continuation_prepare(epi_continuation *c);

/* Sets the parameter, for the reduced model too. */
void epi_continuation_set(epi_continuation *c, double value);

/* The state that R0 is taken at there, with empty running counts; NULL unless it is at rest. */
double *epi_continuation_disease_free(epi_continuation *c, double value);

/* The parameter's coordinate, and its value after a change in that. */
double epi_coordinate(const epi_continuation *c, double value);
double epi_value_after(const epi_continuation *c, double value, double change);

/* Zero in place of a value that is only rounding away from it. */
double epi_tidy_value(const epi_continuation *c, double value);

/* Raises if the user has asked to stop. */
void epi_continuation_progress(const epi_continuation *c);

/* Adds a note or a warning about a place, "at beta = 0.5 ...", unless it is there already. */
void epi_remark(epi_continuation *c, epi_messages *list, double value, const char *format, ...)
    EPI_PRINTF(4, 5);

/* A station that is yet to be corrected. Its tangent is along coordinate `axis`. */
epi_station *epi_station_new(const epi_continuation *c, const double *state, double value, int axis);

/* The same for the prediction `from` + `length` times `direction`, with the tangent of `from`. */
epi_station *epi_station_predict(const epi_continuation *c, const epi_station *from,
                                 const double *direction, double length);

/* Replaces the tangent by the true one on the same side. False if it is not determined. */
bool epi_station_orient(epi_continuation *c, epi_station *station);

/* Moves a station to its branch by at most so many Newton steps, and orients it. The steps keep
 * coordinate `fixed`, or with EPI_NONE are normal to the tangent. */
bool epi_station_correct(epi_continuation *c, epi_station *station, int fixed, int iterations);
enum { EPI_NEAR_ITERATIONS = 8, EPI_FAR_ITERATIONS = 30 };

void epi_station_reverse(const epi_continuation *c, epi_station *station);

/* The distance between two stations, which is infinite unless they share a face. The difference of
 * their coordinates goes to `chord`, unless that is NULL. */
double epi_station_distance(const epi_continuation *c, const epi_station *from,
                            const epi_station *to, double *chord);

/* The station at a share of the way between two neighbours; NULL if no branch joins them. */
epi_station *epi_station_between(epi_continuation *c, const epi_station *from,
                                 const epi_station *to, double share);

/* Whether the branch passes through `other` between two neighbours. */
bool epi_station_is_passed(epi_continuation *c, const epi_station *from, const epi_station *to,
                           const epi_station *other);

double epi_dot(const epi_continuation *c, const double *a, const double *b);

#endif
