#include "plot/frame.h"

#include <math.h>

static const double tick_size = 9, label_size = 10, tick_length = 3.5, gap = 3, line_height = 11,
                    label_height = 15;

static plot_text tick_text(const plot_tick *tick, plot_anchor anchor) {
    return (plot_text){
        .text = tick->text, .power = tick->power, .size = tick_size, .anchor = anchor};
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
    return tick_length + (years ? 2 : 1) * line_height;
}

plot_margins plot_frame_margins(plot_canvas *canvas, const plot_frame *frame) {
    const plot_axes *axes = &frame->panel->axes;
    return (plot_margins){
        .left = tick_length + gap + widest_tick(canvas, &frame->y) +
                (axes->y_label ? label_height + gap : 0),
        .right = widest_tick(canvas, &frame->x) / 2,
        .top = axes->title ? label_height : gap,
        .bottom = x_ticks_height(&frame->x) + (axes->x_label ? label_height + gap : 0),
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
        cairo_rel_line_to(cairo, 0, tick_length);
    }
    for (int i = 0; i < frame->y.ticks.count; i++) {
        const plot_tick *tick = &frame->y.ticks.items[i];
        cairo_move_to(cairo, box.left, plot_page_y(frame, tick->value));
        cairo_rel_line_to(cairo, tick->text ? -tick_length : -tick_length / 2, 0);
    }
    stroke_grey(cairo, 0.1, 0.7);
}

static void draw_tick_texts(plot_canvas *canvas, const plot_frame *frame) {
    double baseline = frame->box.top + frame->box.height + tick_length + line_height - 1;
    /* Long numbers may have room only at every second or third tick. */
    double pitch = frame->box.width / fmax(frame->x.ticks.count, 1);
    int stride = (int)ceil((widest_tick(canvas, &frame->x) + gap) / pitch);
    for (int i = 0; i < frame->x.ticks.count; i += stride) {
        const plot_tick *tick = &frame->x.ticks.items[i];
        plot_text text = tick_text(tick, PLOT_MIDDLE);
        plot_draw_text(canvas, text, plot_page_x(frame, tick->value), baseline);
        if (tick->below) {
            text.text = tick->below;
            plot_draw_text(canvas, text, plot_page_x(frame, tick->value), baseline + line_height);
        }
    }
    for (int i = 0; i < frame->y.ticks.count; i++) {
        const plot_tick *tick = &frame->y.ticks.items[i];
        if (tick->text) {
            plot_draw_text(canvas, tick_text(tick, PLOT_END), frame->box.left - tick_length - gap,
                           plot_page_y(frame, tick->value) + 0.35 * tick_size);
        }
    }
}

static void draw_label(plot_canvas *canvas, plot_text text, double room, double x, double y) {
    if (text.text) {
        text.size = label_size;
        plot_draw_text(canvas, plot_fit_text(canvas, text, room), x, y);
    }
}

static void draw_labels(plot_canvas *canvas, const plot_frame *frame, double left_margin) {
    const plot_axes *axes = &frame->panel->axes;
    plot_box box = frame->box;
    double centre = box.left + box.width / 2, middle = box.top + box.height / 2;
    draw_label(canvas, (plot_text){.text = axes->title, .bold = true}, box.width, box.left,
               box.top - 2 * gap);
    draw_label(canvas, (plot_text){.text = axes->x_label, .anchor = PLOT_MIDDLE}, box.width, centre,
               box.top + box.height + x_ticks_height(&frame->x) + label_height);
    draw_label(canvas, (plot_text){.text = axes->y_label, .anchor = PLOT_MIDDLE, .upward = true},
               box.height + label_height, box.left - left_margin + label_size, middle);
    if (frame->y.empty) {
        const char *note = frame->y.log ? "no positive values" : "no values";
        draw_label(canvas, (plot_text){.text = note, .anchor = PLOT_MIDDLE}, box.width, centre,
                   middle);
    }
}

void plot_draw_frame(plot_canvas *canvas, const plot_frame *frame, double left_margin) {
    draw_grid(canvas->cairo, frame);
    plot_draw_traces(canvas, frame);
    draw_axis_lines(canvas->cairo, frame);
    draw_tick_texts(canvas, frame);
    draw_labels(canvas, frame, left_margin);
}
