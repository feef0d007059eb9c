#include "plot/legend.h"

#include "base/names.h"
#include "plot/marks.h"

#include <math.h>
#include <string.h>

static const double text_size = 9, row_height = 13, sample_width = 24, sample_height = 8,
                    text_indent = 29, widest_text = 140;

static void add_entry(plot_canvas *canvas, plot_legend *legend, const plot_panel *panel,
                      const char *key) {
    plot_text label =
        plot_fit_text(canvas, (plot_text){.text = key, .size = text_size}, widest_text);
    legend->width = fmax(legend->width, text_indent + plot_text_width(canvas, label));
    EPI_PUSH(canvas->arena, legend->entries, (plot_entry){label, panel, key});
}

plot_legend plot_make_legend(plot_canvas *canvas, const plot_panel *panels, int count,
                             double height) {
    plot_legend legend = {0};
    epi_names seen = {0};
    int room = (int)(height / row_height);
    for (const plot_panel *panel = panels; panel < panels + count; panel++) {
        for (int i = 0; i < panel->count; i++) {
            const char *key = panel->traces[i].style.label;
            if (key && epi_names_find(&seen, key) < 0) {
                epi_names_put(canvas->arena, &seen, key, 0);
                if (legend.entries.count < room) {
                    add_entry(canvas, &legend, panel, key);
                }
            }
        }
    }
    if ((int)seen.count > legend.entries.count) {
        int left_out = (int)seen.count - --legend.entries.count;
        add_entry(canvas, &legend, NULL, epi_format(canvas->arena, "and %d more", left_out));
    }
    return legend;
}

static bool has_label(const plot_trace *trace, const char *key) {
    return trace->style.label && strcmp(trace->style.label, key) == 0;
}

static int colour_of(const plot_entry *entry) {
    for (int i = 0; entry->panel && i < entry->panel->count; i++) {
        if (has_label(&entry->panel->traces[i], entry->key)) {
            return entry->panel->traces[i].style.colour;
        }
    }
    return PLOT_BLACK;
}

bool plot_same_legend(const plot_legend *a, const plot_legend *b) {
    bool same = a->entries.count == b->entries.count;
    for (int i = 0; same && i < a->entries.count; i++) {
        const plot_entry *mine = &a->entries.items[i], *theirs = &b->entries.items[i];
        same = strcmp(mine->key, theirs->key) == 0 && colour_of(mine) == colour_of(theirs);
    }
    return same;
}

/* One sample of each kind of trace that has the label. A band lies on the earlier bands of its
 * colour, so its sample is laid on as many times. */
static void draw_samples(plot_canvas *canvas, const plot_entry *entry, plot_box box) {
    const plot_trace *traces = entry->panel->traces;
    unsigned kinds_drawn = 0;
    for (int i = 0; i < entry->panel->count; i++) {
        plot_style style = traces[i].style;
        if (!has_label(&traces[i], entry->key) || kinds_drawn >> style.kind & 1) {
            continue;
        }
        kinds_drawn |= 1U << style.kind;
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
        plot_box box = {left, top + 2 + i * row_height, sample_width, sample_height};
        if (entry->panel) {
            draw_samples(canvas, entry, box);
        }
        plot_draw_text(canvas, entry->label, left + text_indent, box.top + sample_height - 0.8);
    }
}
