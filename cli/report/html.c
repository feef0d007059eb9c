#include "report/page.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void report_put(const report *page, const char *markup) {
    epi_append(page->html, markup);
}

void report_print(const report *page, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    epi_append_vformat(page->html, format, arguments);
    va_end(arguments);
}

void report_text(const report *page, const char *text) {
    for (; *text; text++) {
        if (strchr("<>&\"'", *text)) {
            report_print(page, "&#%d;", *text);
        } else {
            epi_append_bytes(page->html, (unsigned char)*text < ' ' && *text != '\n' ? " " : text,
                             1);
        }
    }
}

void report_element(const report *page, const char *tag, const char *text) {
    report_print(page, "<%s>", tag);
    report_text(page, text);
    report_print(page, "</%.*s>", (int)strcspn(tag, " "), tag);
}

/* `format` takes a sign, the digits, and the sign and digits of an exponent. */
static void print_number(const report *page, double value, const char *plain, const char *scaled) {
    const char *digits = cli_rounded(page->cli, fabs(value));
    const char *exponent = strchr(digits, 'e');
    const char *sign = value < 0 ? "−" : "";
    if (!exponent) {
        report_print(page, plain, sign, digits);
        return;
    }
    long power = strtol(exponent + 1, NULL, 10);
    report_print(page, scaled, sign, (int)(exponent - digits), digits, power < 0 ? "−" : "",
                 labs(power));
}

void report_cell(const report *page, double value) {
    print_number(page, value, "<td>%s%s</td>", "<td>%s%.*s × 10<sup>%s%ld</sup></td>");
}

void report_math_number(const report *page, double value) {
    print_number(page, value, "<mn>%s%s</mn>",
                 "<mn>%s%.*s</mn><mo>×</mo><msup><mn>10</mn><mn>%s%ld</mn></msup>");
}

void report_begin_table(const report *page, const char *const *titles) {
    report_put(page, "<div class=\"wide\"><table>\n<tr>");
    for (; *titles; titles++) {
        report_element(page, "th scope=\"col\"", *titles);
    }
    report_put(page, "</tr>\n");
}

void report_end_table(const report *page, size_t rows) {
    report_put(page, "</table></div>\n");
    if (rows > REPORT_MOST_ROWS) {
        report_print(page, "<p class=\"aside\">%zu more rows are left out.</p>\n",
                     rows - REPORT_MOST_ROWS);
    }
}

void report_figure(const report *page, cli_figure *figure, const char *caption) {
    report_put(page, "<figure>");
    report_put(page, cli_figure_svg(figure));
    if (caption) {
        report_element(page, "figcaption", caption);
    }
    report_put(page, "</figure>\n");
}

static void release_arena(void *arena) {
    epi_arena_free(arena);
}

static bool succeeds(const report *part, void (*write)(const report *), epi_error *why) {
    if (EPI_CATCH(part->cli->arena, why)) {
        return false;
    }
    write(part);
    return true;
}

void report_attempt(const report *page, void (*write)(const report *), const char *failure) {
    cli_context inner = *page->cli; /* with a root arena of its own, where a failure stops */
    inner.arena = cli_own(page->cli, epi_arena_new(&page->cli->error), release_arena);
    epi_buffer html = {.arena = inner.arena};
    report part = *page;
    part.cli = &inner;
    part.html = &html;
    epi_error why = {0};
    bool written = succeeds(&part, write, &why);
    cli_check(page->cli, EPI_OK);
    if (written) {
        report_put(page, epi_buffer_text(&html));
    } else {
        report_element(page, "p class=\"absent\"",
                       epi_format(page->cli->arena, "%s: %s", failure, why.message));
    }
}
