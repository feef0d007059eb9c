/* Times that users type, which are numbers or dates, and dates on a model's clock. */
#ifndef EPI_INPUT_TABLE_CALENDAR_H
#define EPI_INPUT_TABLE_CALENDAR_H

#include "base/arena.h"

typedef struct {
    double value; /* a date's is in days since 1970-01-01 */
    bool is_date;
} epi_typed_time;

/* The value is NaN, with the cause in `error`, unless `text` is a number or one certain date. */
epi_typed_time epi_read_typed_time(const char *text, epi_error *error);

/* From one date to another. Both are taken to the second, so whole days give a whole number. */
double epi_days_between(double from, double to);

/* A day since 1970 in ISO form, with any hour unless `day_only`; "" for NaN or beyond the calendar.
 */
void epi_write_date(double day, bool day_only, char text[EPI_DATE_SIZE]);
const char *epi_date_text(epi_arena *arena, double day, bool day_only);

#endif
