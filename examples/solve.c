/* Solves one model for three contact rates, and prints how large each epidemic gets.
 *
 *     cc solve.c $(pkg-config --cflags --libs episeries)
 */
#include <episeries.h>

#include <stdio.h>
#include <string.h>

static const char text[] = "beta = 0.3; gamma = 0.1\n"
                           "S(0) = 990; I(0) = 10; R(0) = 0\n"
                           "S -> I @ beta*S*I/1000\n"
                           "I -> R @ gamma*I\n";

static epi_status print_final_sizes(epi_solver *solver, epi_error *error) {
    const double betas[] = {0.2, 0.3, 0.4};
    const double end = 1000;
    for (int i = 0; i < 3; i++) {
        double row[3]; /* S, I and R */
        if (epi_solver_set_parameter(solver, "beta", betas[i], error) != EPI_OK ||
            epi_solver_run(solver, &end, 1, row, error) != EPI_OK) {
            return error->status;
        }
        printf("beta = %g: %.6f recovered\n", betas[i], row[2]);
    }
    return EPI_OK;
}

int main(void) {
    epi_error error;
    epi_model *model = epi_model_parse(text, strlen(text), "example", NULL, &error);
    epi_solver *solver = model ? epi_solver_new(model, &error) : NULL;
    epi_status status = solver ? print_final_sizes(solver, &error) : error.status;
    if (status != EPI_OK) {
        fprintf(stderr, "%s\n", error.message);
    }
    epi_solver_free(solver);
    epi_model_free(model);
    return (int)status;
}
