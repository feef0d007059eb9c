/* Measures and draws the frame of a panel. The grid lies under the data, and the axis lines and
 * all text over it. Only the left and bottom axes are drawn. */
#include "plot/frame.h"

#include "plot/shades.h"

#include <math.h>

/* Font sizes and lengths, in points. */
static const double LABEL_SIZE = 10, TICK_LENGTH = 3.5, GAP = 3, LINE_HEIGHT = 11,
                    LABEL_HEIGHT = 15;

static plot_text tick_text(const plot_tick *tick, plot_anchor anchor) {
    return (plot_text){
        .text = tick->text, .power = tick->power, .size = PLOT_TICK_SIZE, .anchor = anchor};
}

static double widest_tick(plot_canvas *canvas, const plot_axis *axis) {
    double width = 0;
    for (int i = 0; i < axis->ticks.count; i++) {
        if (axis->ticks.items[i].text) {
            width =
                fmax(width, plot_text_width(canvas, tick_text(&axis->ticks.items[i], PLOT_END)));
        }
    }
    return width;
}

static double x_ticks_height(const plot_axis *axis) {
    bool years = axis->ticks.count > 0 && axis->ticks.items[0].below;
    return TICK_LENGTH + (years ? 2 : 1) * LINE_HEIGHT;
}

plot_margins plot_frame_margins(plot_canvas *canvas, const plot_frame *frame) {
    const plot_axes *axes = &frame->panel->axes;
    return (plot_margins){
        .left = TICK_LENGTH + GAP + widest_tick(canvas, &frame->y) +
                (axes->y_label ? LABEL_HEIGHT + GAP : 0),
        .right = fmax(widest_tick(canvas, &frame->x) / 2, plot_colour_bar_width(canvas, frame)),
        .top = axes->title ? LABEL_HEIGHT : GAP,
        .bottom = x_ticks_height(&frame->x) + (axes->x_label ? LABEL_HEIGHT + GAP : 0),
    };
}

static void stroke_grey(cairo_t *cairo, double grey, double width) {
    cairo_set_source_rgb(cairo, grey, grey, grey);
    cairo_set_line_width(cairo, width);
    cairo_stroke(cairo);
}

static void draw_grid(cairo_t *cairo, const plot_frame *frame) {
    for (int i = 0; i < frame->y.ticks.count; i++) {
        if (frame->y.ticks.items[i].text) {
            cairo_move_to(cairo, frame->box.left,
                          plot_page_y(frame, frame->y.ticks.items[i].value));
            cairo_rel_line_to(cairo, frame->box.width, 0);
        }
    }
    stroke_grey(cairo, 0.9, 0.5);
}

static void draw_axis_lines(cairo_t *cairo, const plot_frame *frame) {
    plot_box box = frame->box;
    cairo_move_to(cairo, box.left, box.top);
    cairo_rel_line_to(cairo, 0, box.height);
    cairo_rel_line_to(cairo, box.width, 0);
    for (int i = 0; i < frame->x.ticks.count; i++) {
        cairo_move_to(cairo, plot_page_x(frame, frame->x.ticks.items[i].value),
                      box.top + box.height);
        cairo_rel_line_to(cairo, 0, TICK_LENGTH);
    }
    for (int i = 0; i < frame->y.ticks.count; i++) {
        const plot_tick *tick = &frame->y.ticks.items[i];
        cairo_move_to(cairo, box.left, plot_page_y(frame, tick->value));
        cairo_rel_line_to(cairo, tick->text ? -TICK_LENGTH : -TICK_LENGTH / 2, 0);
    }
    stroke_grey(cairo, 0.1, 0.7);
}

static void draw_tick_texts(plot_canvas *canvas, const plot_frame *frame) {
    double baseline = frame->box.top + frame->box.height + TICK_LENGTH + LINE_HEIGHT - 1;
    /* Long numbers may have room only at every second or third tick. */
    double pitch = frame->box.width / fmax(frame->x.ticks.count, 1);
    int labelled_every = (int)ceil((widest_tick(canvas, &frame->x) + GAP) / pitch);
    for (int i = 0; i < frame->x.ticks.count; i += labelled_every) {
        const plot_tick *tick = &frame->x.ticks.items[i];
        plot_text text = tick_text(tick, PLOT_MIDDLE);
        plot_draw_text(canvas, text, plot_page_x(frame, tick->value), baseline);
        if (tick->below) {
            text.text = tick->below;
            plot_draw_text(canvas, text, plot_page_x(frame, tick->value), baseline + LINE_HEIGHT);
        }
    }
    for (int i = 0; i < frame->y.ticks.count; i++) {
        const plot_tick *tick = &frame->y.ticks.items[i];
        if (tick->text) {
            plot_draw_text(canvas, tick_text(tick, PLOT_END), frame->box.left - TICK_LENGTH - GAP,
                           plot_page_y(frame, tick->value) + 0.35 * PLOT_TICK_SIZE);
        }
    }
}

static void draw_label(plot_canvas *canvas, plot_text text, double room, double x, double y) {
    if (text.text) {
        text.size = LABEL_SIZE;
        plot_draw_text(canvas, plot_fit_text(canvas, text, room), x, y);
    }
}

static void draw_labels(plot_canvas *canvas, const plot_frame *frame, double left_margin) {
    const plot_axes *axes = &frame->panel->axes;
    plot_box box = frame->box;
    double centre = box.left + box.width / 2, middle = box.top + box.height / 2;
    draw_label(canvas, (plot_text){.text = axes->title, .bold = true}, box.width, box.left,
               box.top - 2 * GAP);
    draw_label(canvas, (plot_text){.text = axes->x_label, .anchor = PLOT_MIDDLE}, box.width, centre,
               box.top + box.height + x_ticks_height(&frame->x) + LABEL_HEIGHT);
    draw_label(canvas, (plot_text){.text = axes->y_label, .anchor = PLOT_MIDDLE, .upward = true},
               box.height + LABEL_HEIGHT, box.left - left_margin + LABEL_SIZE, middle);
    if (frame->y.empty) {
        const char *note = frame->y.log ? "no positive values" : "no values";
        draw_label(canvas, (plot_text){.text = note, .anchor = PLOT_MIDDLE}, box.width, centre,
                   middle);
    }
}

void plot_draw_frame(plot_canvas *canvas, const plot_frame *frame, double left_margin) {
    if (!frame->panel->axes.tight) {
        draw_grid(canvas->cairo, frame);
    }
    plot_draw_shades(canvas, frame);
    plot_draw_traces(canvas, frame);
    draw_axis_lines(canvas->cairo, frame);
    draw_tick_texts(canvas, frame);
    draw_labels(canvas, frame, left_margin);
}
