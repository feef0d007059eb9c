/* Radau quadrature on the nodes gives Legendre coefficients.
 * Fractional integrals of Legendre polynomials are Jacobi polynomials, so the matrices are exact to
 * rounding. Interpolation uses the barycentric formula (Berrut and Trefethen 2004). */
#include "integrate/fractional/basis.h"

/* The weight of the second-highest Legendre coefficient in the error estimate. */
static const double LOWER_COEFFICIENT_WEIGHT = 1.0 / 32;

/* Near a zero of a polynomial, its error is relative to this share of its greatest magnitude. */
static const double LEAST_SCALE = 1.0 / 16;

/* The Jacobi polynomials P_k^(-alpha, alpha)(2x - 1) up to k = EPI_STAGES, which for alpha = 0 are
 * Legendre's:  k (k-1) P_k = (2k-1) (k-1) (2x-1) P_{k-1} - ((k-1)^2 - alpha^2) P_{k-2}. */
static void jacobi(double alpha, double x, double values[EPI_STAGES + 1]) {
    values[0] = 1;
    values[1] = 2 * x - 1 - alpha;
    for (int k = 2; k <= EPI_STAGES; k++) {
        double newer = (2 * k - 1) * (k - 1) * (2 * x - 1) * values[k - 1];
        double older = (k - 1 - alpha) * (k - 1 + alpha) * values[k - 2];
        values[k] = (newer - older) / (k * (k - 1));
    }
}

/* Column k is the integral of order alpha of Legendre's P_k, at the nodes:
 * k! / Gamma(k+1+alpha) x^alpha P_k^(-alpha, alpha). */
static void integrate_legendre(const epi_basis *basis, double alpha, epi_stage_matrix *matrix) {
    for (int j = 0; j < EPI_STAGES; j++) {
        double p[EPI_STAGES + 1];
        jacobi(alpha, basis->nodes[j], p);
        double factor = pow(basis->nodes[j], alpha) / tgamma(1 + alpha);
        for (int k = 0; k < EPI_STAGES; k++) {
            matrix->columns[k][j] = factor * p[k];
            factor *= (k + 1) / (k + 1 + alpha);
        }
    }
}

void epi_basis_init(epi_basis *basis) {
    for (int j = 0; j < EPI_STAGES; j++) {
        double x = epi_radau_point(EPI_STAGES, j);
        double p[EPI_STAGES + 1];
        jacobi(0, x, p);
        double weight = x / pow(EPI_STAGES * p[EPI_LAST_STAGE], 2);
        basis->nodes[j] = x;
        for (int k = 0; k < EPI_STAGES; k++) {
            basis->to_legendre.columns[j][k] = (2 * k + 1) * weight * p[k];
        }
    }
    for (int j = 0; j < EPI_STAGES; j++) {
        basis->barycentric[j] = -1;
        for (int k = 0; k < EPI_STAGES; k++) {
            basis->barycentric[j] *=
                k == j ? 1 : basis->nodes[k] / (basis->nodes[k] - basis->nodes[j]);
        }
    }
    integrate_legendre(basis, 1, &basis->to_slope);
    epi_stage_matrix_invert(&basis->to_slope, EPI_STAGES);
}

/* The Caputo derivative is the integral of order 1 - alpha of the slope. */
void epi_order_init(epi_order *order, const epi_basis *basis, double alpha) {
    epi_stage_matrix from_slope;
    integrate_legendre(basis, 1 - alpha, &from_slope);
    for (int j = 0; j < EPI_STAGES; j++) {
        epi_stages_apply(&from_slope, &basis->to_slope.columns[j], &order->integral.columns[j]);
    }
    order->alpha = alpha;
    order->mean_eigenvalue = pow(fabs(epi_stage_matrix_invert(&order->integral, EPI_STAGES)), -1.0 / EPI_STAGES);
}

double epi_basis_interpolate(const epi_basis *basis, double first, const epi_stages *values,
                             double at) {
    for (int j = 0; j < EPI_STAGES; j++) {
        if (at == basis->nodes[j]) {
            return (*values)[j];
        }
    }
    epi_stages weights = basis->barycentric * at / (at - basis->nodes);
    epi_stages terms = weights * (*values - first);
    return first + epi_stages_sum(&terms) / (1 + epi_stages_sum(&weights));
}

/* The polynomial is that through the nodes alone, plus top x (P_s - P_{s-1}). The coefficient
 * below the top counts too, since one alone vanishes wherever the solution is symmetric. */
double epi_basis_tail(const epi_basis *basis, double first, const epi_stages *values) {
    epi_stages coefficients = *values - first;
    epi_stages_apply(&basis->to_legendre, &coefficients, &coefficients);
    double top = 0;
    for (int k = 0; k < EPI_STAGES; k += 2) {
        top += (coefficients[k + 1] - coefficients[k]) / 2;
    }
    return fmax(fabs(top), fabs(coefficients[EPI_LAST_STAGE] - top) * LOWER_COEFFICIENT_WEIGHT);
}

double epi_basis_scale(double first, const epi_stages *values) {
    double least = fabs(first);
    for (int j = 0; j < EPI_STAGES; j++) {
        least = fabs((*values)[j]) < least ? fabs((*values)[j]) : least;
    }
    return fmax(least, fmax(fabs(first), epi_stages_largest(values)) * LEAST_SCALE);
}
