/* The sections that state the model: its equations and its parameters. The outline has typeset
 * both sides of each line as MathML, and this file sets them in tables. */
#include "output/report/page.h"

#include <string.h>

/* Browsers break no line inside <math>, so each term of a sum gets an element of its own. */
static void write_breakable(const epi_html_page *page, const char *mathml) {
    static const char *const SIGNS[] = {"<mo>+</mo>", "<mo>−</mo>"};
    epi_html_put(page, "<math>");
    int depth = 0;
    for (const char *at = mathml; *at; at++) {
        for (int i = 0; i < EPI_COUNT(SIGNS) && depth == 0; i++) {
            if (strncmp(at, SIGNS[i], strlen(SIGNS[i])) == 0) {
                epi_html_put(page, "</math><wbr><math><mrow></mrow><mi></mi>");
            }
        }
        if (*at == '<') {
            depth += at[1] == '/' ? -1 : 1;
        }
        epi_append_bytes(page->html, at, 1);
    }
    epi_html_put(page, "</math>");
}

static void write_lines(const epi_html_page *page, epi_outline_list list, const char *title) {
    if (!page->outline) {
        epi_raise(page->arena, EPI_FAILED, "%s", page->no_outline);
    }
    if (!epi_outline_line(page->outline, list, 0)) {
        return;
    }
    epi_html_put(page, "<div>");
    if (title) {
        epi_html_element(page, "h3", title);
    }
    epi_html_put(page, "<div class=\"wide\"><table class=\"lines\">\n");
    size_t count = 0;
    for (const epi_line *line; (line = epi_outline_line(page->outline, list, count)); count++) {
        if (count >= EPI_HTML_MOST_ROWS) {
            continue; /* only counted */
        }
        epi_html_print(page, "<tr><td><math>%s<mo>%s</mo></math></td><td class=\"sum\">",
                       line->left, list == EPI_OUTLINE_EVENTS ? ":" : "=");
        write_breakable(page, line->right);
        if (line->others) {
            epi_html_print(page, " <span class=\"aside\">and %zu more</span>", line->others);
        }
        epi_html_put(page, "</td></tr>\n");
    }
    epi_html_end_table(page, count);
    epi_html_put(page, "</div>");
}

void epi_html_equations(const epi_html_page *page) {
    write_lines(page, EPI_OUTLINE_EQUATIONS, NULL);
    write_lines(page, EPI_OUTLINE_DEFINITIONS, "where");
    write_lines(page, EPI_OUTLINE_EVENTS, "Events");
}

void epi_html_parameters(const epi_html_page *page) {
    if (page->report->fit) {
        epi_html_put(page, "<p class=\"aside\">The estimates have more digits here than the data "
                           "support, so that the run can be repeated.</p>\n");
    }
    epi_html_put(page, "<div class=\"columns\">");
    write_lines(page, EPI_OUTLINE_PARAMETERS, "Constants");
    write_lines(page, EPI_OUTLINE_INITIAL_VALUES, "Initial values");
    epi_html_put(page, "</div>\n");
}
