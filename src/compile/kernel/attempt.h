/* One attempt at a Taylor step, and the two measurements that every kernel makes of it. The
 * interpreter, the lanes and native code each have their own code for them, and all take the
 * definitions and the constants from here. Below, c_k is coefficient k of a variable, p is the
 * order, and u is the step size in the jet's unit of time.
 *
 * The step size estimate is the largest u at which the last two terms of every variable are within
 * the tolerance, after Jorba and Zou (2005). Here the tolerance is relative to each variable by
 * itself. Since a variable may start from zero or cross it, any of its early terms j = 0..depth may
 * stand for its size, at a discount:
 *
 *     |c_q| u^q <= tolerance x discount_j x |c_j| u^j    for some j, for q = p - 1 and for q = p,
 *
 * with discount_0 = 1 and discount_j = 4^-(j+1). It is solved in base-2 logarithms.
 *
 * The defect test checks a step once it is taken, because any coefficient can vanish by accident.
 * The defect is the rate at the step's end less the slope of the step's polynomial there, as in
 * the defect control of Enright (1989), and is about (p + 1) / u times the local error. A variable
 * passes if
 *
 *     |defect| u / (p + 1) < defect_limit x (|value| + share x |slope| u + EPI_NEGLIGIBLE). */
#ifndef EPI_COMPILE_KERNEL_ATTEMPT_H
#define EPI_COMPILE_KERNEL_ATTEMPT_H

#include <stdint.h>

/* Below EPI_TINY a variable becomes zero. Error control stays relative a little further down, to
 * EPI_SMALLEST_SCALE, so that no noise survives above EPI_TINY. That flush disturbs the variables
 * near it, so an error below EPI_NEGLIGIBLE does not count. No variable falls from above EPI_LOW to
 * zero in one step. */
#define EPI_LOW 1e-240
#define EPI_NEGLIGIBLE 1e-260
#define EPI_TINY 1e-280
#define EPI_SMALLEST_SCALE 1e-285

/* The estimate's discount for each degree, in bits. It is enough that a later term stands for the
 * size only near a zero of the variable. */
#define EPI_DISCOUNT_BITS 2

/* The defect test's share, which gives a size to a variable that ends the step near zero. */
#define EPI_DEFECT_SLOPE_SHARE 0.0625

/* The log_step of a jet that is not finite. */
#define EPI_NO_STEP (-1e9)

/* Native code addresses the fields as an array of eight-byte words. */
typedef struct {
    double u;             /* the step size along the old jet */
    double time, unit;    /* of the new jet */
    double log_tolerance; /* base 2 */
    double defect_limit;
    double log_step;   /* out: log2 of the step size estimate for the new jet */
    int64_t defective; /* out: some variable failed the defect test */
    int64_t low;       /* out: some variable is below EPI_LOW, and not zero */
} epi_attempt;

#endif
