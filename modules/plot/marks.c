/* Draws the traces of a panel, in layers: bands and bars, then rules, lines and markers, of which
 * pale ones go under the lines. A line is first simplified by the method of Douglas and Peucker
 * (1973), which keeps files small. The colours are those of Okabe and Ito (2008), which stay apart
 * under every common colour blindness.
 */
#include "plot/marks.h"

#include <math.h>

typedef struct {
    double x, y;
} page_point;

/* In points. A simplified line strays from the true one by at most its tolerance. */
static const double LINE_WIDTH = 1.4, THIN_WIDTH = 0.6, RULE_WIDTH = 0.8, BAR_WIDTH = 9;
static const double MARKER_RADIUS = 2.2, THIN_RADIUS = 1.1, TOLERANCE = 0.03, THIN_TOLERANCE = 0.15;
static const double PATH_WIDTH = 1.1, ARROW_LENGTH = 7, ARROW_WIDTH = 5.5;
static const double BAND_OPACITY = 0.22, THIN_OPACITY = 0.75, BEHIND_OPACITY = 0.45;
static const double OUTLINE_WIDTH = 0.7;
/* Cairo's coordinates are fixed-point numbers: a point further off the panel is drawn this far. */
static const double FARTHEST = 3000;

double plot_page_x(const plot_frame *frame, double x) {
    return frame->box.left + frame->box.width * plot_axis_fraction(&frame->x, x);
}

double plot_page_y(const plot_frame *frame, double y) {
    double page = frame->box.top + frame->box.height * (1 - plot_axis_fraction(&frame->y, y));
    if (!isfinite(y) || (frame->y.log && y <= 0)) {
        return NAN;
    }
    return fmin(fmax(page, frame->box.top - FARTHEST), frame->box.top + FARTHEST);
}

/* The palette lacks Okabe and Ito's yellow, which is too pale for a line. */
static void set_colour(cairo_t *cairo, int colour, double opacity) {
    static const unsigned PALETTE[PLOT_COLOURS] = {0x0072B2, 0xD55E00, 0x009E73, 0xE69F00,
                                                   0xCC79A7, 0x56B4E9, 0x333333};
    unsigned neutral = colour == PLOT_GREY ? 0x808080 : 0x000000;
    unsigned rgb = colour >= 0 ? PALETTE[colour % PLOT_COLOURS] : neutral;
    cairo_set_source_rgba(cairo, (rgb >> 16) / 255.0, (rgb >> 8 & 255) / 255.0, (rgb & 255) / 255.0,
                          opacity);
}

static void stroke(cairo_t *cairo, plot_style style) {
    static const struct {
        double lengths[6];
        int count;
    } DASHES[PLOT_PATTERNS] = {
        {{0}, 0},        {{5, 2}, 2},    {{6, 1.6, 1.4, 1.6}, 4},
        {{1.4, 1.4}, 2}, {{10, 2.5}, 2}, {{5, 1.5, 1.3, 1.5, 1.3, 1.5}, 6},
    };
    unsigned pattern = (unsigned)style.pattern % PLOT_PATTERNS;
    cairo_set_dash(cairo, DASHES[pattern].lengths, DASHES[pattern].count, 0);
    double width = style.thin ? THIN_WIDTH : LINE_WIDTH;
    cairo_set_line_width(cairo, style.kind == PLOT_LINE ? width : RULE_WIDTH);
    if (style.kind == PLOT_PATH) {
        cairo_set_line_width(cairo, style.thin ? THIN_WIDTH : PATH_WIDTH);
        cairo_set_line_cap(cairo, CAIRO_LINE_CAP_ROUND);
    }
    set_colour(cairo, style.colour, style.thin ? THIN_OPACITY : 1);
    cairo_stroke(cairo);
    cairo_set_dash(cairo, NULL, 0, 0);
    cairo_set_line_cap(cairo, CAIRO_LINE_CAP_BUTT);
}

static void draw_marker(cairo_t *cairo, plot_style style, page_point at) {
    static const struct {
        int corners;
        double radius, turn;
    } SHAPES[PLOT_PATTERNS] = {{0, 1, 0},      {4, 1.25, 0.125}, {3, 1.4, 0.75},
                               {4, 1.25, 0.0}, {3, 1.4, 0.25},   {5, 1.15, 0.75}};
    unsigned shape = (unsigned)style.pattern % PLOT_PATTERNS;
    double radius = SHAPES[shape].radius * (style.thin ? THIN_RADIUS : MARKER_RADIUS);
    if (SHAPES[shape].corners == 0) {
        cairo_arc(cairo, at.x, at.y, radius, 0, 2 * M_PI);
    }
    for (int i = 0; i < SHAPES[shape].corners; i++) {
        double angle = 2 * M_PI * (SHAPES[shape].turn + (double)i / SHAPES[shape].corners);
        cairo_line_to(cairo, at.x + radius * cos(angle), at.y + radius * sin(angle));
    }
    set_colour(cairo, style.colour, style.behind ? BEHIND_OPACITY : 1);
    if (style.hollow) {
        cairo_close_path(cairo);
        cairo_set_line_width(cairo, OUTLINE_WIDTH);
        cairo_stroke(cairo);
    } else {
        cairo_fill(cairo);
    }
}

static void draw_arrowhead(cairo_t *cairo, plot_style style, page_point from, page_point to) {
    cairo_save(cairo);
    cairo_translate(cairo, to.x, to.y);
    cairo_rotate(cairo, atan2(to.y - from.y, to.x - from.x));
    cairo_move_to(cairo, ARROW_LENGTH / 2, 0);
    cairo_line_to(cairo, -ARROW_LENGTH / 2, ARROW_WIDTH / 2);
    cairo_line_to(cairo, -ARROW_LENGTH / 2, -ARROW_WIDTH / 2);
    set_colour(cairo, style.colour, 1);
    cairo_fill(cairo);
    cairo_restore(cairo);
}

static void draw_bar(cairo_t *cairo, plot_style style, double from, page_point to) {
    cairo_rectangle(cairo, from, to.y - BAR_WIDTH / 2, to.x - from, BAR_WIDTH);
    set_colour(cairo, style.colour, 1);
    cairo_fill(cairo);
}

static double distance_to_segment(page_point point, page_point from, page_point to) {
    double dx = to.x - from.x, dy = to.y - from.y;
    double along = ((point.x - from.x) * dx + (point.y - from.y) * dy) / (dx * dx + dy * dy);
    along = along > 0 ? fmin(along, 1) : 0;
    return hypot(point.x - from.x - along * dx, point.y - from.y - along * dy);
}

/* Continues the line from path[0] to path[last], splitting it at the farthest point until every
 * point is within the tolerance. */
static void simplify(cairo_t *cairo, const page_point *path, int last, double tolerance) {
    int worst = 0;
    double largest = tolerance;
    for (int i = 1; i < last; i++) {
        double distance = distance_to_segment(path[i], path[0], path[last]);
        if (distance > largest) {
            largest = distance;
            worst = i;
        }
    }
    if (worst == 0) {
        cairo_line_to(cairo, path[last].x, path[last].y);
        return;
    }
    simplify(cairo, path, worst, tolerance);
    simplify(cairo, path + worst, last - worst, tolerance);
}

/* One unbroken piece of a trace. A band's outline runs along its top, then back along its bottom.
 */
static void draw_path(cairo_t *cairo, plot_style style, const page_point *path, int count) {
    if (count == 1) {
        style.pattern = 0;
        draw_marker(cairo, style, path[0]);
        return;
    }
    cairo_move_to(cairo, path[0].x, path[0].y);
    simplify(cairo, path, count - 1, style.thin ? THIN_TOLERANCE : TOLERANCE);
    if (style.kind == PLOT_BAND) {
        set_colour(cairo, style.colour, BAND_OPACITY);
        if (count > 2) {
            cairo_fill(cairo);
        } else { /* a band at a single time is a bar */
            cairo_set_line_width(cairo, BAR_WIDTH);
            cairo_stroke(cairo);
        }
    } else {
        stroke(cairo, style);
    }
}

static void draw_curve(cairo_t *cairo, const plot_frame *frame, const plot_trace *trace,
                       page_point *path) {
    const plot_point *points = trace->points;
    for (int first = 0, count; first < trace->count; first += count + 1) {
        for (count = 0; first + count < trace->count; count++) {
            plot_point point = points[first + count];
            path[count] = (page_point){plot_page_x(frame, point.x), plot_page_y(frame, point.top)};
            if (!isfinite(path[count].x + path[count].y + point.y)) {
                break;
            }
        }
        int total = count;
        for (int i = count - 1; i >= 0 && trace->style.kind == PLOT_BAND; i--) {
            double bottom = plot_page_y(frame, points[first + i].y);
            path[total++] =
                (page_point){path[i].x, isnan(bottom) ? frame->box.top + FARTHEST : bottom};
        }
        if (total > 0) {
            draw_path(cairo, trace->style, path, total);
        }
    }
}

static void draw_each_point(cairo_t *cairo, const plot_frame *frame, const plot_trace *trace) {
    plot_box box = frame->box;
    page_point before = {0};
    for (int i = 0; i < trace->count; i++) {
        page_point at = {plot_page_x(frame, trace->points[i].x),
                         plot_page_y(frame, trace->points[i].y)};
        if (trace->style.kind == PLOT_MARKERS && isfinite(at.x + at.y)) {
            draw_marker(cairo, trace->style, at);
        } else if (trace->style.kind == PLOT_HORIZONTAL && isfinite(at.y)) {
            draw_path(cairo, trace->style,
                      (page_point[]){{box.left, at.y}, {box.left + box.width, at.y}}, 2);
        } else if (trace->style.kind == PLOT_VERTICAL && isfinite(at.x)) {
            draw_path(cairo, trace->style,
                      (page_point[]){{at.x, box.top + box.height}, {at.x, box.top}}, 2);
        } else if (trace->style.kind == PLOT_BARS && isfinite(at.x + at.y)) {
            draw_bar(cairo, trace->style, plot_page_x(frame, 0), at);
        } else if (trace->style.kind == PLOT_ARROWS && i % 2 &&
                   isfinite(at.x + at.y + before.x + before.y)) {
            draw_arrowhead(cairo, trace->style, before, at);
        }
        before = at;
    }
}

static void draw_trace(plot_canvas *canvas, const plot_frame *frame, const plot_trace *trace) {
    plot_kind kind = trace->style.kind;
    if (kind == PLOT_LINE || kind == PLOT_PATH || kind == PLOT_BAND) {
        epi_arena *scratch = epi_arena_child(canvas->arena);
        draw_curve(canvas->cairo, frame, trace, EPI_NEW(scratch, page_point, 2 * trace->count));
        epi_arena_free(scratch);
    } else {
        draw_each_point(canvas->cairo, frame, trace);
    }
}

static bool is_thin_line(const plot_trace *trace) {
    return trace->style.kind == PLOT_LINE && trace->style.thin;
}

/* Thin lines are shuffled, by steps of a prime, so that the last group does not bury the rest. */
static void draw_thin_lines(plot_canvas *canvas, const plot_frame *frame) {
    const int64_t prime = 2654435761;
    for (int i = 0; i < frame->panel->count; i++) {
        const plot_trace *trace = &frame->panel->traces[i * prime % frame->panel->count];
        if (is_thin_line(trace)) {
            draw_trace(canvas, frame, trace);
        }
    }
}

static void draw_layer(plot_canvas *canvas, const plot_frame *frame, plot_kind kind) {
    for (int i = 0; i < frame->panel->count; i++) {
        const plot_trace *trace = &frame->panel->traces[i];
        if (trace->style.kind == kind && !is_thin_line(trace) && !trace->style.behind) {
            draw_trace(canvas, frame, trace);
        }
    }
}

void plot_draw_traces(plot_canvas *canvas, const plot_frame *frame) {
    cairo_t *cairo = canvas->cairo;
    cairo_save(cairo);
    cairo_rectangle(cairo, frame->box.left, frame->box.top, frame->box.width, frame->box.height);
    cairo_clip(cairo);
    draw_layer(canvas, frame, PLOT_BAND);
    draw_layer(canvas, frame, PLOT_BARS);
    draw_layer(canvas, frame, PLOT_HORIZONTAL);
    draw_layer(canvas, frame, PLOT_VERTICAL);
    for (int i = 0; i < frame->panel->count; i++) {
        if (frame->panel->traces[i].style.behind) {
            draw_trace(canvas, frame, &frame->panel->traces[i]);
        }
    }
    draw_thin_lines(canvas, frame);
    draw_layer(canvas, frame, PLOT_LINE);
    draw_layer(canvas, frame, PLOT_PATH);
    draw_layer(canvas, frame, PLOT_ARROWS);
    draw_layer(canvas, frame, PLOT_MARKERS);
    cairo_restore(cairo);
}

void plot_draw_sample(plot_canvas *canvas, plot_style style, plot_box box) {
    double right = box.left + box.width, bottom = box.top + box.height;
    double middle = box.top + box.height / 2;
    style.thin = false;
    if (style.kind == PLOT_MARKERS) {
        draw_marker(canvas->cairo, style, (page_point){box.left + box.width / 2, middle});
    } else if (style.kind == PLOT_BAND) {
        page_point corners[] = {
            {box.left, box.top}, {right, box.top}, {right, bottom}, {box.left, bottom}};
        draw_path(canvas->cairo, style, corners, EPI_COUNT(corners));
    } else {
        draw_path(canvas->cairo, style, (page_point[]){{box.left, middle}, {right, middle}}, 2);
    }
}
