/* Student's t distribution. */
#ifndef EPI_NUMERIC_STUDENT_H
#define EPI_NUMERIC_STUDENT_H

/* The probability of a value beyond -t or t, with `freedom` degrees of freedom. */
double epi_student_tails(double t, double freedom);

#endif
