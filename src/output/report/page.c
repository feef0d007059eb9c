/* The outline of the report: its head, its cards, the sections in order, and the notes of the
 * analysis. A report on data opens with what they show, and leaves the mathematics to an appendix.
 */
#include "output/report/page.h"

typedef struct {
    const char *id, *title;
    void (*write)(const epi_html_page *); /* NULL for a heading over the sections that follow */
    const char *failure;
} section;

static const section FIT = {"fit", "Fit", epi_html_fit, "No fit"},
                     FORECAST = {"forecast", "Forecast", epi_html_forecast, "No forecast"},
                     SCENARIOS = {"scenarios", "Scenarios", epi_html_scenarios, "No scenarios"},
                     ESTIMATES = {"estimates", "Estimates", epi_html_estimates, "No estimates"},
                     OBSERVATIONS = {"observations", "Observation model", epi_html_observations,
                                     "No observation model"},
                     APPENDIX = {.id = "appendix", .title = "Appendix: the mathematics"},
                     FLOWS = {"flows", "Flows", epi_html_diagram, "No diagram"},
                     EQUATIONS = {"equations", "Equations", epi_html_equations, "No equations"},
                     PARAMETERS = {"parameters", "Parameters", epi_html_parameters,
                                   "No parameters"},
                     RESIDUALS = {"residuals", "Residuals", epi_html_residuals, "No residuals"},
                     TRAJECTORIES = {"trajectories", "Trajectories", epi_html_trajectories,
                                     "No trajectories"},
                     THRESHOLD = {"threshold", "Reproduction number", epi_html_threshold, "No R0"},
                     PEAKS = {"peaks", "Peaks and final sizes", epi_html_peaks, "No peaks"},
                     EQUILIBRIA = {"equilibria", "Equilibria", epi_html_equilibria,
                                   "No equilibria"},
                     SERIES = {"series", "Series", epi_html_series, "No series"};

static const section *const ON_A_MODEL[] = {&FLOWS,        &EQUATIONS, &PARAMETERS, &FIT,
                                            &TRAJECTORIES, &SCENARIOS, &THRESHOLD,  &PEAKS,
                                            &EQUILIBRIA,   &SERIES,    NULL};

static const section *const ON_DATA[] = {&FIT,          &FORECAST,   &SCENARIOS,    &ESTIMATES,
                                         &OBSERVATIONS, &APPENDIX,   &FLOWS,        &EQUATIONS,
                                         &PARAMETERS,   &RESIDUALS,  &TRAJECTORIES, &THRESHOLD,
                                         &PEAKS,        &EQUILIBRIA, &SERIES,       NULL};

static bool was_asked_for(const epi_report *report, const section *part) {
    if (part == &FORECAST) {
        return epi_fit_values(report->fit, 0, EPI_FIT_FORECAST_TIMES, NULL);
    }
    return part != &SCENARIOS || report->scenarios;
}

/* NULL past the last. */
static const section *section_at(const epi_report *report, int index) {
    const section *const *next = report->fit ? ON_DATA : ON_A_MODEL;
    while (*next && (!was_asked_for(report, *next) || index-- > 0)) {
        next++;
    }
    return *next;
}

int epi_html_stages(const epi_report *report) {
    int sections = 0;
    while (section_at(report, sections)) {
        sections++;
    }
    return 1 + sections;
}

/* The links end at the appendix. */
static void write_links(const epi_html_page *page) {
    epi_html_put(page, "\n<nav>");
    const section *part = NULL;
    for (int i = 0; part != &APPENDIX && (part = section_at(page->report, i)); i++) {
        epi_html_print(page, "<a href=\"#%s\">%s</a>", part->id, part->title);
    }
    epi_html_put(page, "</nav>\n");
}

static void write_section(const epi_html_page *page, const section *part) {
    page->report->stage++;
    if (!epi_html_progress(page->report, 0)) {
        epi_raise(page->arena, EPI_INTERRUPTED, "interrupted");
    }
    epi_html_print(page, "<section id=\"%s\"><h2>%s</h2>\n", part->id, part->title);
    if (part->write) {
        epi_html_attempt(page, part->write, part->failure);
    }
    epi_html_put(page, "</section>\n");
}

static void write_notes(const epi_html_page *page) {
    const char *text;
    size_t count = 0;
    for (; (text = epi_analysis_text(page->analysis, EPI_ANALYSIS_NOTE, count)); count++) {
        epi_html_put(page, count ? "" : "<section id=\"notes\"><h2>Notes</h2>\n<ul>");
        epi_html_element(page, "li", text);
    }
    epi_html_put(page, count ? "</ul></section>\n" : "");
}

void epi_html_write_page(const epi_html_page *page) {
    epi_html_put(page, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                       "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                       "<meta http-equiv=\"Content-Security-Policy\" "
                       "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n");
    epi_html_element(page, "title", page->report->title);
    epi_html_print(page, "\n<style>\n%s</style>\n</head>\n<body>\n", epi_html_style);
    epi_html_element(page, "h1", page->report->title);
    write_links(page);
    epi_html_cards(page);
    for (int i = 0; section_at(page->report, i); i++) {
        write_section(page, section_at(page->report, i));
    }
    write_notes(page);
    epi_html_print(page, "<footer>Made by episeries %s.</footer>\n</body>\n</html>\n",
                   epi_version());
}
