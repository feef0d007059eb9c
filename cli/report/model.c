/* The sections that state the model. */
#include "report/page.h"

#include <string.h>

/* Browsers break no line inside <math>, so each term of a sum gets an element of its own. */
static void write_breakable(const report *page, const char *mathml) {
    static const char *const signs[] = {"<mo>+</mo>", "<mo>−</mo>"};
    report_put(page, "<math>");
    int depth = 0;
    for (const char *at = mathml; *at; at++) {
        for (int i = 0; i < EPI_COUNT(signs) && depth == 0; i++) {
            if (strncmp(at, signs[i], strlen(signs[i])) == 0) {
                report_put(page, "</math><wbr><math><mrow></mrow><mi></mi>");
            }
        }
        depth += *at != '<' ? 0 : at[1] == '/' ? -1 : 1;
        epi_append_bytes(page->html, at, 1);
    }
    report_put(page, "</math>");
}

static void write_lines(const report *page, epi_outline_list list, const char *title) {
    if (!page->outline) {
        epi_raise(page->cli->arena, EPI_FAILED, "%s", page->no_outline);
    }
    if (!epi_outline_line(page->outline, list, 0)) {
        return;
    }
    report_put(page, "<div>");
    if (title) {
        report_element(page, "h3", title);
    }
    report_put(page, "<div class=\"wide\"><table class=\"lines\">\n");
    size_t count = 0;
    for (const epi_line *line; (line = epi_outline_line(page->outline, list, count)); count++) {
        if (count >= REPORT_MOST_ROWS) {
            continue;
        }
        report_print(page, "<tr><td><math>%s<mo>%s</mo></math></td><td class=\"sum\">", line->left,
                     list == EPI_OUTLINE_EVENTS ? ":" : "=");
        write_breakable(page, line->right);
        if (line->others) {
            report_print(page, " <span class=\"aside\">and %zu more</span>", line->others);
        }
        report_put(page, "</td></tr>\n");
    }
    report_end_table(page, count);
    report_put(page, "</div>");
}

void report_equations(const report *page) {
    write_lines(page, EPI_OUTLINE_EQUATIONS, NULL);
    write_lines(page, EPI_OUTLINE_DEFINITIONS, "where");
    write_lines(page, EPI_OUTLINE_EVENTS, "Events");
}

void report_parameters(const report *page) {
    report_put(page, "<div class=\"columns\">");
    write_lines(page, EPI_OUTLINE_PARAMETERS, "Constants");
    write_lines(page, EPI_OUTLINE_INITIAL_VALUES, "Initial values");
    report_put(page, "</div>\n");
}
