/* The report's handle. Writing a page first works out what all its sections share: the model at the
 * estimates, its analysis and its outline. */
#include "ensemble/sweep.h"
#include "inference/fit.h"
#include "output/report/page.h"

#include <math.h>
#include <string.h>

/* For a model that cannot choose its own end: one with Caputo derivatives. */
static const double DEFAULT_SPAN = 100;

EPI_DEFERRABLE(epi_model_free)
EPI_DEFERRABLE(epi_analysis_free)
EPI_DEFERRABLE(epi_outline_free)

static const char *file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* The model's own, or else the name of its file without the extension. A name such as <stdin> is no
 * file's. */
static const char *title_of(epi_arena *arena, const epi_model *model) {
    if (model->title) {
        return model->title;
    }
    const char *name = *model->source.name == '<' ? "model" : file_name(model->source.name);
    const char *dot = strrchr(name, '.');
    return dot && dot > name ? epi_copy_text(arena, name, (size_t)(dot - name)) : name;
}

epi_report *epi_report_new(const epi_model *model, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    epi_require_model(arena, model != NULL);
    epi_report *report = EPI_NEW(arena, epi_report, 1);
    *report = (epi_report){.arena = arena, .model = model, .tolerance = NAN};
    report->title = title_of(arena, model);
    return report;
}

void epi_report_free(epi_report *report) {
    epi_arena_free(report ? report->arena : NULL);
}

epi_status epi_report_set_fit(epi_report *report, const epi_fit *fit, const char *data_name,
                              epi_error *error) {
    if (!fit || !data_name) {
        return epi_error_set(error, EPI_BAD_USAGE, "give both a fit and the name of its data");
    }
    if (EPI_CATCH(report->arena, error)) {
        return epi_arena_status(report->arena);
    }
    report->data_name = epi_copy_string(report->arena, file_name(data_name));
    report->fit = fit;
    return EPI_OK;
}

epi_status epi_report_set_scenarios(epi_report *report, epi_sweep *sweep, epi_error *error) {
    if (!sweep || !sweep->design.by) {
        return epi_error_set(error, EPI_BAD_USAGE, "give a sweep that is grouped into scenarios");
    }
    if (epi_sweep_runs(sweep, error) == 0) {
        return EPI_BAD_USAGE;
    }
    report->scenarios = sweep;
    return EPI_OK;
}

void epi_report_set_tolerance(epi_report *report, double tolerance) {
    report->tolerance = tolerance;
}

void epi_report_on_warning(epi_report *report, epi_notice_callback callback, void *user) {
    report->on_warning = callback;
    report->warning_user = user;
}

void epi_report_on_progress(epi_report *report, epi_progress_callback callback, void *user) {
    report->on_progress = callback;
    report->progress_user = user;
}

/* Makes the model's compartments its outputs, which those of an SBML model need not be. */
static void select_compartments(epi_html_page *page) {
    size_t count = epi_model_count(page->model, EPI_COMPARTMENTS);
    bool same = count == epi_model_count(page->model, EPI_OUTPUTS);
    epi_buffer columns = {.arena = page->arena};
    for (size_t i = 0; i < count; i++) {
        const char *name = epi_model_name(page->model, EPI_COMPARTMENTS, i);
        same = same && strcmp(name, epi_model_name(page->model, EPI_OUTPUTS, i)) == 0;
        epi_append_format(&columns, "%s%s", i ? "," : "", name);
    }
    if (!same && count > 0) {
        page->model =
            EPI_HTML_OWN(page, epi_model, epi_model_select(page->model, columns.text, page->error));
    }
}

static void analyze(epi_html_page *page) {
    epi_analysis *analysis =
        EPI_HTML_OWN(page, epi_analysis, epi_analysis_new(page->model, page->error));
    epi_analysis_set_tolerance(analysis, page->report->tolerance);
    epi_analysis_on_progress(analysis, epi_html_progress, page->report);

    epi_status status = epi_analysis_run(analysis, page->end, page->error);
    if (status == EPI_FAILED || status == EPI_BAD_INPUT) {
        epi_report_warn(page->report,
                        page->error->message); /* the page says so too, where it matters */
    } else {
        epi_html_check(page, status);
    }
    const char *text;
    for (size_t i = 0; (text = epi_analysis_text(analysis, EPI_ANALYSIS_WARNING, i)); i++) {
        epi_report_warn(page->report, text);
    }
    page->analysis = analysis;
    if (page->end == 0) {
        double settled = epi_analysis_value(analysis, EPI_ANALYSIS_END, 0);
        page->end = isnan(settled) ? epi_model_start(page->model) + DEFAULT_SPAN : settled;
    }
}

static void find_extent(epi_html_page *page, const epi_fit_data *data) {
    page->first_row = page->last_row = page->data_end = NAN;
    for (int s = 0; s < data->series_count; s++) {
        for (int i = 0; i < data->row_count; i++) {
            if (!isnan(data->series[s].observed[i])) {
                page->first_row = fmin(page->first_row, data->times[i]);
                page->last_row = fmax(page->last_row, data->times[i]);
                page->data_end = fmax(page->data_end, data->series[s].ends[i]);
            }
        }
    }
}

/* The end of the forecast, or else of the data, or of a window that goes beyond them. */
static double natural_end(const epi_html_page *page, const epi_fit *fit) {
    const epi_fit_data *data = &fit->result->problem.data;
    if (epi_fit_values(fit, 0, EPI_FIT_FORECAST_TIMES, NULL)) {
        return fit->result->forecast_end;
    }
    bool goes_beyond = fit->choice.to && data->later_count == 0;
    return fmax(page->data_end,
                goes_beyond ? epi_timeline_time(page->arena, &data->timeline, fit->choice.to, false)
                            : NAN);
}

static void take_fit(epi_html_page *page, const epi_fit *fit) {
    page->model = EPI_HTML_OWN(page, epi_model, epi_fit_model(fit, page->error));
    page->origin = epi_fit_stat(fit, EPI_FIT_DATED) == 1 ? epi_fit_stat(fit, EPI_FIT_START) : NAN;
    find_extent(page, &fit->result->problem.data);
    page->end = page->end == 0 ? natural_end(page, fit) : page->end;
}

static void prepare(epi_html_page *page) {
    const epi_fit *fit = page->report->fit;
    page->end_is_given = page->end != 0 || fit;
    page->origin = epi_model_origin(page->model);
    if (fit) {
        take_fit(page, fit);
    }
    select_compartments(page);
    analyze(page);
    epi_outline *outline = epi_outline_new(page->model, page->error);
    if (outline) {
        page->outline = EPI_HTML_OWN(page, epi_outline, outline);
    } else {
        page->no_outline = epi_copy_string(page->arena, page->error->message);
    }
}

const char *epi_report_html(epi_report *report, double end, epi_error *error) {
    if (EPI_CATCH(report->arena, error)) {
        return NULL;
    }
    epi_arena *arena = epi_arena_child(report->arena);
    epi_arena_free(report->page_arena);
    report->page_arena = arena;
    epi_html_page page = {.report = report,
                          .arena = arena,
                          .error = &(epi_error){0},
                          .html = &(epi_buffer){.arena = arena},
                          .model = report->model,
                          .end = end};
    report->stage = 0;
    report->stages = epi_html_stages(report);
    prepare(&page);
    epi_html_write_page(&page);
    return page.html->text;
}
