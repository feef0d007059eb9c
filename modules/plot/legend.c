/* A legend has one entry for each distinct label, in order of appearance, for as many as its
 * height has room. An entry is a sample of the traces with that label, and then the label. */
#include "plot/legend.h"

#include "base/names.h"
#include "plot/marks.h"

#include <math.h>
#include <string.h>

/* In points. */
static const double TEXT_SIZE = 9, ROW_HEIGHT = 13, SAMPLE_WIDTH = 24, SAMPLE_HEIGHT = 8,
                    TEXT_INDENT = 29, WIDEST_TEXT = 240;

static void add_entry(plot_canvas *canvas, plot_legend *legend, const plot_panel *panel,
                      plot_style style) {
    plot_text label =
        plot_fit_text(canvas, (plot_text){.text = style.label, .size = TEXT_SIZE}, WIDEST_TEXT);
    legend->width = fmax(legend->width, TEXT_INDENT + plot_text_width(canvas, label));
    EPI_PUSH(canvas->arena, legend->entries, (plot_entry){label, panel, style.label, style.colour});
}

plot_legend plot_make_legend(plot_canvas *canvas, const plot_panel *panels, int count,
                             double height) {
    plot_legend legend = {0};
    epi_names seen = {0};
    int room = (int)(height / ROW_HEIGHT);
    for (const plot_panel *panel = panels; panel < panels + count; panel++) {
        for (int i = 0; i < panel->count; i++) {
            const char *key = panel->traces[i].style.label;
            if (key && panel->traces[i].style.kind != PLOT_SHADE &&
                epi_names_find(&seen, key) < 0) {
                epi_names_put(canvas->arena, &seen, key, 0);
                if (legend.entries.count < room) {
                    add_entry(canvas, &legend, panel, panel->traces[i].style);
                }
            }
        }
    }
    if ((int)seen.count > legend.entries.count) {
        legend.entries.count--; /* the last entry makes way for the count of the rest */
        const char *rest =
            epi_format(canvas->arena, "and %d more", (int)seen.count - legend.entries.count);
        add_entry(canvas, &legend, NULL, (plot_style){.label = rest, .colour = PLOT_BLACK});
    }
    return legend;
}

bool plot_same_legend(const plot_legend *a, const plot_legend *b) {
    bool same = a->entries.count == b->entries.count;
    for (int i = 0; same && i < a->entries.count; i++) {
        const plot_entry *mine = &a->entries.items[i], *theirs = &b->entries.items[i];
        same = strcmp(mine->key, theirs->key) == 0 && mine->colour == theirs->colour;
    }
    return same;
}

/* One sample of each kind of trace that has the label. A band lies on the earlier bands of its
 * colour, so its sample is laid on as many times. */
static void draw_samples(plot_canvas *canvas, const plot_entry *entry, plot_box box) {
    const plot_trace *traces = entry->panel->traces;
    bool drawn[PLOT_KINDS] = {false};
    for (int i = 0; i < entry->panel->count; i++) {
        plot_style style = traces[i].style;
        if (!style.label || strcmp(style.label, entry->key) != 0 || drawn[style.kind]) {
            continue;
        }
        drawn[style.kind] = true;
        for (int under = 0; under < i && style.kind == PLOT_BAND; under++) {
            if (traces[under].style.kind == PLOT_BAND &&
                traces[under].style.colour == style.colour) {
                plot_draw_sample(canvas, style, box);
            }
        }
        plot_draw_sample(canvas, style, box);
    }
}

void plot_draw_legend(plot_canvas *canvas, const plot_legend *legend, double left, double top) {
    for (int i = 0; i < legend->entries.count; i++) {
        const plot_entry *entry = &legend->entries.items[i];
        plot_box box = {left, top + 2 + i * ROW_HEIGHT, SAMPLE_WIDTH, SAMPLE_HEIGHT};
        if (entry->panel) {
            draw_samples(canvas, entry, box);
        }
        plot_draw_text(canvas, entry->label, left + TEXT_INDENT, box.top + SAMPLE_HEIGHT - 0.8);
    }
}
