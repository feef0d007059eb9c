/* The frame of the page: its head, the main figures, and the sections in order. */
#include "report/page.h"

#include <math.h>

static const struct {
    const char *id, *title;
    void (*write)(const report *);
    const char *failure;
} sections[] = {
    {"flows", "Flows", report_diagram, "No diagram"},
    {"equations", "Equations", report_equations, "No equations"},
    {"parameters", "Parameters", report_parameters, "No parameters"},
    {"fit", "Fit", report_fit, "No fit"},
    {"trajectories", "Trajectories", report_trajectories, "No trajectories"},
    {"threshold", "Reproduction number", report_threshold, "No R0"},
    {"peaks", "Peaks and final sizes", report_peaks, "No peaks"},
    {"equilibria", "Equilibria", report_equilibria, "No equilibria"},
    {"series", "Series", report_series, "No series"},
};

static void write_card(const report *page, const char *title, double value) {
    if (isfinite(value)) {
        report_put(page, "<div>");
        report_element(page, "dt", title);
        report_print(page,
                     fabs(value) >= 1e3 && fabs(value) < 1e11 ? "<dd>%.0f</dd></div>"
                                                              : "<dd>%.4g</dd></div>",
                     value);
    }
}

/* The infected compartment with the highest peak, or SIZE_MAX. */
static size_t highest_infected(const report *page) {
    size_t best = SIZE_MAX;
    double highest = 0;
    for (size_t i = 0; i < epi_model_count(page->model, EPI_COMPARTMENTS); i++) {
        double peak = epi_analysis_value(page->analysis, EPI_ANALYSIS_PEAK_VALUE, i);
        if (epi_analysis_value(page->analysis, EPI_ANALYSIS_INFECTED, i) == 1 && peak > highest) {
            best = i;
            highest = peak;
        }
    }
    return best;
}

static void write_summary(const report *page) {
    const epi_analysis *analysis = page->analysis;
    double growth = epi_analysis_value(analysis, EPI_ANALYSIS_GROWTH_RATE, 0);
    report_put(page, "<dl class=\"cards\">");
    write_card(page, "R₀", epi_analysis_value(analysis, EPI_ANALYSIS_R0, 0));
    write_card(page, growth > 0 ? "Doubling time" : "Halving time", M_LN2 / fabs(growth));
    size_t peak = highest_infected(page);
    if (peak != SIZE_MAX) {
        const char *name = epi_model_name(page->model, EPI_COMPARTMENTS, peak);
        write_card(page, epi_format(page->cli->arena, "Peak of %s", name),
                   epi_analysis_value(analysis, EPI_ANALYSIS_PEAK_VALUE, peak));
        write_card(page, "Time of the peak",
                   epi_analysis_value(analysis, EPI_ANALYSIS_PEAK_TIME, peak));
    }
    report_put(page, "</dl>\n");
    if (page->fit) {
        report_put(page, "<p>Every figure on this page is for the fitted parameters.</p>\n");
    }
    const char *text;
    for (size_t i = 0; (text = epi_analysis_text(analysis, EPI_ANALYSIS_WARNING, i)); i++) {
        report_element(page, "p class=\"warning\"",
                       epi_format(page->cli->arena, "Warning: %s", text));
    }
}

static void write_notes(const report *page) {
    const char *text;
    size_t count = 0;
    for (; (text = epi_analysis_text(page->analysis, EPI_ANALYSIS_NOTE, count)); count++) {
        report_put(page, count ? "" : "<section id=\"notes\"><h2>Notes</h2>\n<ul>");
        report_element(page, "li", text);
    }
    report_put(page, count ? "</ul></section>\n" : "");
}

void report_write_page(const report *page, const char *title) {
    report_put(page, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                     "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                     "<meta http-equiv=\"Content-Security-Policy\" "
                     "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n");
    report_element(page, "title", title);
    report_print(page, "\n<style>\n%s</style>\n</head>\n<body>\n", report_style);
    report_element(page, "h1", title);
    report_put(page, "\n<nav>");
    for (int i = 0; i < EPI_COUNT(sections); i++) {
        report_print(page, "<a href=\"#%s\">%s</a>", sections[i].id, sections[i].title);
    }
    report_put(page, "</nav>\n");
    write_summary(page);
    for (int i = 0; i < EPI_COUNT(sections); i++) {
        report_print(page, "<section id=\"%s\"><h2>%s</h2>\n", sections[i].id, sections[i].title);
        report_attempt(page, sections[i].write, sections[i].failure);
        report_put(page, "</section>\n");
    }
    write_notes(page);
    report_print(page, "<footer>Made by episeries %s.</footer>\n</body>\n</html>\n", epi_version());
}
