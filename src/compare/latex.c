/* A comparison as a paper's tables: one for each compartment and method. */
#include "compare/comparison.h"
#include "series/write/page.h"

#include <math.h>

enum { VALUE_DIGITS = 15, ERROR_DIGITS = 6 };

static void write_cell(epi_buffer *out, const char *before, double value, const char *format,
                       int digits) {
    const char *text =
        isnan(value)   ? ""
        : isinf(value) ? (value < 0 ? "-\\infty" : "\\infty")
        : value == 0   ? "0"
                     : epi_latex_decimal(out->arena, epi_format(out->arena, format, digits, value));
    epi_append_format(out, "%s$%s$", before, *text ? text : "\\,");
}

static void write_table(epi_buffer *out, const epi_comparison *comparison, size_t compartment,
                        const epi_contender *method) {
    const epi_model *model = comparison->model;
    bool residual = method->series != NULL;
    const char *reference =
        epi_comparison_is_exact(comparison, compartment) ? "exact" : "reference";
    epi_append_format(out, "\n\\begin{longtable}{llll%s}\n\\caption{$", residual ? "l" : "");
    epi_write_name(out, EPI_NOTATION_LATEX, model->compartments.items[compartment].name);
    epi_append_format(out, "(t)$ by %s}\\\\\n", method->name);
    const char *header = epi_format(out->arena, "\\hline\n$t$ & %s & %s & error%s\\\\\n\\hline\n",
                                    method->name, reference, residual ? " & residual" : "");
    epi_append_format(out, "%s\\endfirsthead\n%s\\endhead\n\\hline\n\\endfoot\n", header, header);
    for (size_t row = 0; row < comparison->count; row++) {
        size_t at = row * (size_t)model->compartments.count + compartment;
        write_cell(out, "", comparison->times[row], "%.*g", VALUE_DIGITS);
        write_cell(out, " & ", method->results[EPI_COMPARED_VALUE][at], "%#.*g", VALUE_DIGITS);
        write_cell(out, " & ", method->results[EPI_COMPARED_REFERENCE][at], "%#.*g", VALUE_DIGITS);
        write_cell(out, " & ", method->results[EPI_COMPARED_ERROR][at], "%.*e", ERROR_DIGITS - 1);
        if (residual) {
            write_cell(out, " & ", method->results[EPI_COMPARED_RESIDUAL][at], "%.*e",
                       ERROR_DIGITS - 1);
        }
        epi_append(out, "\\\\\n");
    }
    epi_append(out, "\\end{longtable}\n");
}

const char *epi_comparison_latex(epi_comparison *comparison, epi_error *error) {
    if (EPI_CATCH(comparison->arena, error)) {
        return NULL;
    }
    if (comparison->count == 0) {
        epi_raise(comparison->arena, EPI_BAD_USAGE, "the comparison has not been run");
    }
    epi_buffer out = {.arena = comparison->run_arena};
    epi_begin_latex(&out);
    epi_append(&out, "\\renewcommand{\\arraystretch}{1.15}\n");
    for (int i = 0; i < comparison->model->compartments.count; i++) {
        for (int j = 0; j < comparison->methods.count; j++) {
            write_table(&out, comparison, (size_t)i, &comparison->methods.items[j]);
        }
    }
    epi_end_latex(&out);
    return out.text;
}
