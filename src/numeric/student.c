/* The tails of Student's t are a value of the incomplete beta function. */
#include "numeric/student.h"

#include "numeric/illinois.h"

#include <float.h>
#include <math.h>

/* From this t on the tails are summed themselves, which is slower, since 1 less the rest would lose
 * their digits. */
static const double FAR_IN_THE_TAIL = 4;

static const double RESIDUAL_TOLERANCE = 1e-12; /* in the logarithm of the tails */

/* The regularized incomplete beta function I_x(a, b), where y = 1 - x, by its hypergeometric
 * series. The terms are positive, and in the end fall by the factor x. */
static double incomplete_beta(double x, double y, double a, double b) {
    double sum = 1;
    double term = 1;
    for (int n = 0; term > DBL_EPSILON * y * sum; n++) {
        term *= x * (a + b + n) / (a + 1 + n);
        sum += term;
    }
    int sign;
    double log_beta = lgamma_r(a, &sign) + lgamma_r(b, &sign) - lgamma_r(a + b, &sign);
    return exp(a * log(x) + b * log(y) - log_beta) * sum / a;
}

double epi_student_tails(double t, double freedom) {
    double x = 1 / (1 + t * t / freedom);
    double y = 1 / (1 + freedom / (t * t));
    return fabs(t) > FAR_IN_THE_TAIL ? incomplete_beta(x, y, freedom / 2, 0.5)
                                     : 1 - incomplete_beta(y, x, 0.5, freedom / 2);
}

typedef struct {
    double tails, freedom;
} critical_equation;

static double tails_residual(void *user, double t) {
    const critical_equation *equation = user;
    return log(equation->tails / epi_student_tails(t, equation->freedom));
}

/* Cauchy's tails, which are the widest, are below 1/t. */
double epi_student_critical(double tails, double freedom) {
    critical_equation equation = {tails, freedom};
    epi_bracket bracket = {{0, 1 / tails}, {log(tails), tails_residual(&equation, 1 / tails)}};
    return epi_illinois(tails_residual, &equation, bracket, RESIDUAL_TOLERANCE);
}
