/* What the sections of the report are written with: escaped text, numbers, tables and figures, and
 * the recovery from a part that fails. */
#include "output/report/page.h"

#include "input/table/calendar.h"
#include "model/typeset/forms.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

EPI_DEFERRABLE(epi_arena_free)

void epi_html_check(const epi_html_page *page, epi_status status) {
    if (status != EPI_OK) {
        epi_reraise(page->arena, page->error);
    }
}

bool epi_html_progress(void *report, double done) {
    const epi_report *self = report;
    return !self->on_progress ||
           self->on_progress(self->progress_user, (self->stage + done) / self->stages);
}

void epi_report_warn(const epi_report *report, const char *text) {
    if (report->on_warning) {
        report->on_warning(report->warning_user, NAN, text);
    }
}

double epi_html_result(const epi_html_page *page, epi_analysis_item item, size_t index) {
    return epi_analysis_value(page->analysis, item, index);
}

bool epi_html_is_infected(const epi_html_page *page, size_t compartment) {
    return epi_html_result(page, EPI_ANALYSIS_INFECTED, compartment) == 1;
}

/* Line by line, since a message may point at a place in the line above. */
void epi_html_text(const epi_html_page *page, const char *text) {
    for (char *rest = epi_copy_string(page->arena, text); rest;) {
        epi_write_text(page->html, EPI_NOTATION_MATHML, strsep(&rest, "\n"));
        epi_html_put(page, rest ? "\n" : "");
    }
}

void epi_html_element(const epi_html_page *page, const char *tag, const char *text) {
    epi_html_print(page, "<%s>", tag);
    epi_html_text(page, text);
    epi_html_print(page, "</%.*s>", (int)strcspn(tag, " "), tag);
}

void epi_html_warning(const epi_html_page *page, const char *text) {
    epi_html_element(page, "p class=\"warning\"", epi_format(page->arena, "Warning: %s", text));
}

const char *epi_html_time(const epi_html_page *page, double time) {
    const char *day = epi_date_text(page->arena, page->origin + time, true);
    return *day ? day : epi_format(page->arena, "t = %s", epi_rounded_text(page->arena, time));
}

void epi_html_cell(const epi_html_page *page, double value) {
    const char *digits = epi_rounded_text(page->arena, fabs(value));
    int length = (int)strcspn(digits, "e");
    epi_html_print(page, "<td>%s%.*s", value < 0 ? "−" : "", length, digits);
    if (digits[length]) {
        long power = strtol(digits + length + 1, NULL, 10);
        epi_html_print(page, " × 10<sup>%s%ld</sup>", power < 0 ? "−" : "", labs(power));
    }
    epi_html_put(page, "</td>");
}

void epi_html_math_number(const epi_html_page *page, double value) {
    const char *digits = epi_rounded_text(page->arena, fabs(value));
    epi_html_put(page, value < 0 ? EPI_NEGATIVE[EPI_NOTATION_MATHML] : "");
    /* The typesetter leaves out a factor of 1, but coefficients read best in a single form. */
    epi_html_put(page, strncmp(digits, "1e", 2) == 0 ? "<mn>1</mn><mo>×</mo>" : "");
    epi_write_decimal(page->html, EPI_NOTATION_MATHML, digits);
}

void epi_html_begin_table(const epi_html_page *page, const char *const *titles) {
    epi_html_put(page, "<div class=\"wide\"><table>\n<tr>");
    for (; *titles; titles++) {
        epi_html_element(page, "th scope=\"col\"", *titles);
    }
    epi_html_put(page, "</tr>\n");
}

void epi_html_end_table(const epi_html_page *page, size_t rows) {
    epi_html_put(page, "</table></div>\n");
    epi_html_left_out(page, rows, EPI_HTML_MOST_ROWS, "rows");
}

void epi_html_begin_row(const epi_html_page *page, const char *name) {
    epi_html_put(page, "<tr>");
    epi_html_element(page, "th scope=\"row\"", name);
}

void epi_html_estimate_row(const epi_html_page *page, const char *name, epi_rounded estimate) {
    epi_html_begin_row(page, name);
    epi_html_element(page, "td", estimate.value);
    epi_html_element(page, "td", estimate.interval ? estimate.interval : "");
    epi_html_put(page, "</tr>\n");
}

void epi_html_left_out(const epi_html_page *page, size_t count, size_t most, const char *things) {
    if (count > most) {
        epi_html_print(page, "<p class=\"aside\">%zu more %s are left out.</p>\n", count - most,
                       things);
    }
}

epi_figure *epi_html_new_figure(const epi_html_page *page) {
    epi_figure *figure = epi_figure_in(page->arena);
    epi_figure_on_warning(figure, page->report->on_warning, page->report->warning_user);
    epi_figure_set_origin(figure, page->origin);
    return figure;
}

void epi_html_figure(const epi_html_page *page, epi_figure *figure, const char *caption) {
    epi_html_put(page, "<figure>");
    epi_html_put(page, epi_figure_draw(figure, EPI_IMAGE_SVG).bytes);
    if (caption) {
        epi_html_element(page, "figcaption", caption);
    }
    epi_html_put(page, "</figure>\n");
}

static epi_status try_writing(const epi_html_page *part, void (*write)(const epi_html_page *)) {
    if (EPI_CATCH(part->arena, part->error)) {
        return epi_arena_status(part->arena);
    }
    write(part);
    return EPI_OK;
}

void epi_html_attempt(const epi_html_page *page, void (*write)(const epi_html_page *),
                      const char *failure) {
    epi_html_page part = *page; /* with a root arena of its own, where a failure stops */
    part.arena = EPI_HTML_OWN(page, epi_arena, epi_arena_new(page->error));
    part.html = &(epi_buffer){.arena = part.arena};
    epi_status status = try_writing(&part, write);
    if (status == EPI_OK) {
        epi_html_put(page, epi_buffer_text(part.html));
    } else if (status == EPI_INTERRUPTED) {
        epi_reraise(page->arena, page->error);
    } else if (failure) {
        epi_html_element(page, "p class=\"absent\"",
                         epi_format(page->arena, "%s: %s", failure, page->error->message));
    }
}
