/* The steps that the files of this folder take in turn to read a fit's data. */
#ifndef EPI_INFERENCE_DATA_READING_H
#define EPI_INFERENCE_DATA_READING_H

#include "inference/data/data.h"

typedef struct {
    epi_arena *arena;
    epi_data_choice choice;
    epi_warnings *warnings;
    epi_fit_data *data;
    int early; /* rows that the window would hold, were they not before the start */
} epi_data_reader;

#define EPI_READER_WARN(reader, ...) EPI_WARN((reader)->arena, (reader)->warnings, __VA_ARGS__)

/* ---- spacing.c ---- */

typedef struct {
    double usual; /* the median gap, which is one that occurs; NaN without any */
    double least; /* infinite without any */
    bool regular; /* most gaps are the usual one */
} epi_spacing;

/* Of `count` rising times, among which NaN is passed over. */
epi_spacing epi_spacing_of(epi_arena *arena, const double *times, int count);

/* Between the rows that a series has in the window, and between those of them with a value. */
epi_spacing epi_value_spacing(epi_arena *arena, const epi_fit_data *data,
                              const epi_fit_series *series);
epi_spacing epi_row_spacing(epi_arena *arena, const epi_fit_data *data,
                            const epi_fit_series *series);

/* Warns where the rows suggest that a count covers another span than it is taken to. */
void epi_check_spans(const epi_data_reader *reader);

/* ---- values.c ---- */

/* Fills in a series' values. For a running total, that settles where each span begins. */
void epi_read_series(const epi_data_reader *reader, epi_fit_series *series);

/* Reads the columns that arguments name, which must have a value wherever one is needed. */
void epi_read_arguments(const epi_data_reader *reader, const epi_field *fields);

/* ---- start.c ---- */

/* Settles where t = 0 is, and leaves out the counts that reach back before the start. */
void epi_place_start(const epi_data_reader *reader);

/* ---- formulas.c ---- */

/* Where the model does something at a time that is neither estimated nor a date; else line 0. */
epi_position epi_find_fixed_time(epi_arena *arena, const epi_model *model);

/* Marks the series that are the rates of flows, and warns if their spacing is not 1. */
void epi_check_rates(const epi_data_reader *reader);

#endif
