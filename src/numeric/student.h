/* Student's t distribution. */
#ifndef EPI_NUMERIC_STUDENT_H
#define EPI_NUMERIC_STUDENT_H

/* The probability of a value beyond -t or t, with `freedom` degrees of freedom. */
double epi_student_tails(double t, double freedom);

/* The t beyond which both tails together have this probability, for a `freedom` of 1 or more. */
double epi_student_critical(double tails, double freedom);

#endif
