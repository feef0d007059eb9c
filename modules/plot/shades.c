/* Each shade is painted over the ones below it, as one path, so that no seam shows between its
 * polygons. The colours run through five points of the viridis map, whose lightness rises evenly:
 * it reads the same in grey, and to the colour blind. */
#include "plot/shades.h"

#include <math.h>

/* In points. */
static const double BAR_GAP = 8, BAR_WIDTH = 9, TEXT_GAP = 3, ROOM_AFTER = 6;

static void set_shade(cairo_t *cairo, int index, int count) {
    static const double STOPS[][3] = {
        {68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}};
    double place = (index + 0.5) / count * (EPI_COUNT(STOPS) - 1);
    const double *low = STOPS[(int)place], *high = STOPS[(int)place + 1];
    double rgb[3];
    for (int i = 0; i < 3; i++) {
        rgb[i] = (low[i] + (place - floor(place)) * (high[i] - low[i])) / 255;
    }
    cairo_set_source_rgb(cairo, rgb[0], rgb[1], rgb[2]);
}

static plot_text level_text(const plot_trace *trace) {
    return (plot_text){.text = trace->style.label, .size = PLOT_TICK_SIZE};
}

double plot_colour_bar_width(plot_canvas *canvas, const plot_frame *frame) {
    double width = 0;
    for (int i = 0; i < frame->panel->count; i++) {
        const plot_trace *trace = &frame->panel->traces[i];
        if (trace->style.kind == PLOT_SHADE && trace->style.label) {
            width = fmax(width, plot_text_width(canvas, level_text(trace)));
        }
    }
    return width > 0 ? BAR_GAP + BAR_WIDTH + TEXT_GAP + width + ROOM_AFTER : 0;
}

static void add_polygons(cairo_t *cairo, const plot_frame *frame, const plot_trace *trace) {
    for (int i = 0; i < trace->count; i++) {
        double x = plot_page_x(frame, trace->points[i].x);
        double y = plot_page_y(frame, trace->points[i].y);
        if (isfinite(x + y)) {
            cairo_line_to(cairo, x, y);
        } else {
            cairo_new_sub_path(cairo);
        }
    }
}

void plot_draw_shades(plot_canvas *canvas, const plot_frame *frame) {
    const plot_trace *traces = frame->panel->traces;
    int count = 0;
    for (int i = 0; i < frame->panel->count; i++) {
        count += traces[i].style.kind == PLOT_SHADE;
    }
    plot_box box = frame->box;
    double left = box.left + box.width + BAR_GAP;
    for (int i = 0, index = 0; i < frame->panel->count; i++) {
        if (traces[i].style.kind != PLOT_SHADE) {
            continue;
        }
        double height = box.height * (count - index) / count;
        add_polygons(canvas->cairo, frame, &traces[i]);
        if (count > 1) {
            cairo_rectangle(canvas->cairo, left, box.top, BAR_WIDTH, height);
        }
        set_shade(canvas->cairo, index++, count);
        cairo_fill(canvas->cairo);
        if (traces[i].style.label) {
            plot_draw_text(canvas, level_text(&traces[i]), left + BAR_WIDTH + TEXT_GAP,
                           box.top + height + 0.35 * PLOT_TICK_SIZE);
        }
    }
}
