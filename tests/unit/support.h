/* What every unit test needs: cmocka, seeded random numbers and a relative comparison. */
#ifndef EPI_TESTS_SUPPORT_H
#define EPI_TESTS_SUPPORT_H

#include "episeries.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* Uniform on [low, high), and on 0..count-1. */
double random_between(uint64_t *seed, double low, double high);
int random_below(uint64_t *seed, int count);

#define assert_close(got, wanted, tolerance) check_close(got, wanted, tolerance, __FILE__, __LINE__)
void check_close(double got, double wanted, double tolerance, const char *file, int line);

#endif
