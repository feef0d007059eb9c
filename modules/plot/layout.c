/* The plot module's entry point, and the layout of a page. Panels have a set size, and the page
 * grows around them to hold their labels and legends. The panels of a row or a column share
 * their margins, so that their axes line up. A legend that repeats the one above it is left out. */
#include "base/module.h"
#include "plot/frame.h"
#include "plot/legend.h"

#include <assert.h>
#include <math.h>

/* In points. */
static const double PAGE_MARGIN = 6, PANEL_GAP = 12, LEGEND_GAP = 4;
static const double CATEGORY_HEIGHT = 16, WIDEST_CATEGORY = 140;

typedef struct {
    plot_canvas *canvas;
    plot_frame *frames;
    int count, rows, columns;
    double *left_margins; /* of each column */
    plot_legend *legends; /* of each row */
    double legend_left, width, height;
} page_layout;

static plot_box panel_size(const page_layout *page) {
    if (page->columns == 1) {
        return (plot_box){.width = 330, .height = page->rows == 1 ? 215 : 160};
    }
    return page->columns == 2 ? (plot_box){.width = 210, .height = 140}
                              : (plot_box){.width = 170, .height = 115};
}

static void make_frames(page_layout *page, const plot_panel *panels) {
    epi_arena *arena = page->canvas->arena;
    page->frames = EPI_NEW(arena, plot_frame, page->count);
    for (int i = 0; i < page->count; i++) {
        plot_box box = panel_size(page);
        box.height /= panels[i].axes.half_height ? 2 : 1;
        if (panels[i].axes.categories) {
            box.height = CATEGORY_HEIGHT * panels[i].axes.category_count;
        }
        page->frames[i] = (plot_frame){&panels[i], plot_x_axis(arena, &panels[i], box.width),
                                       plot_y_axis(arena, &panels[i], box.height), box};
        for (int j = 0; j < panels[i].axes.category_count; j++) {
            plot_tick *tick = &page->frames[i].y.ticks.items[j];
            plot_text name = {.text = tick->text, .size = PLOT_TICK_SIZE};
            tick->text = plot_fit_text(page->canvas, name, WIDEST_CATEGORY).text;
        }
    }
}

/* The largest margins, and the greatest height, of frames first, first + step, ... before `end`. */
static plot_margins shared_margins(const page_layout *page, int first, int end, int step,
                                   double *height) {
    plot_margins most = {0};
    *height = 0;
    for (int i = first; i < end; i += step) {
        plot_margins own = plot_frame_margins(page->canvas, &page->frames[i]);
        most = (plot_margins){fmax(most.left, own.left), fmax(most.right, own.right),
                              fmax(most.top, own.top), fmax(most.bottom, own.bottom)};
        *height = fmax(*height, page->frames[i].box.height);
    }
    return most;
}

static void place_columns(page_layout *page) {
    page->left_margins = EPI_NEW(page->canvas->arena, double, page->columns);
    double x = PAGE_MARGIN;
    for (int column = 0; column < page->columns; column++) {
        double height;
        plot_margins margins = shared_margins(page, column, page->count, page->columns, &height);
        page->left_margins[column] = margins.left;
        for (int i = column; i < page->count; i += page->columns) {
            page->frames[i].box.left = x + margins.left;
        }
        x += margins.left + panel_size(page).width + margins.right + LEGEND_GAP;
    }
    page->legend_left = x;
    page->width = x;
}

static void place_rows(page_layout *page, const plot_panel *panels, bool one_legend) {
    page->legends = EPI_NEW(page->canvas->arena, plot_legend, page->rows);
    plot_legend previous = {0};
    double y = PAGE_MARGIN;
    for (int row = 0; row < page->rows; row++) {
        int first = row * page->columns;
        int end = row + 1 < page->rows ? first + page->columns : page->count;
        double height;
        plot_margins margins = shared_margins(page, first, end, 1, &height);
        for (int i = first; i < end; i++) {
            page->frames[i].box.top = y + margins.top;
        }
        double room = (one_legend ? page->rows : 1) * height + margins.bottom;
        plot_legend legend = one_legend && row > 0 ? previous
                                                   : plot_make_legend(page->canvas, panels + first,
                                                                      end - first, room);
        if (!plot_same_legend(&legend, &previous)) {
            page->legends[row] = previous = legend;
            page->width = fmax(page->width, page->legend_left + legend.width + PAGE_MARGIN);
        }
        y += margins.top + height + margins.bottom + PANEL_GAP;
    }
    page->height = y - PANEL_GAP + PAGE_MARGIN;
}

static plot_image draw(epi_arena *arena, const plot_figure *figure, epi_image_format format) {
    if (figure->count == 0) {
        epi_raise(arena, EPI_FAILED, "there is nothing to plot");
    }
    assert(figure->columns > 0);
    epi_arena *scratch = epi_arena_child(arena);
    page_layout page = {.canvas = plot_canvas_new(scratch, format), .count = figure->count};
    page.columns = figure->columns < figure->count ? figure->columns : figure->count;
    page.rows = (page.count + page.columns - 1) / page.columns;
    make_frames(&page, figure->panels);
    place_columns(&page);
    place_rows(&page, figure->panels, figure->one_legend);
    plot_begin_page(page.canvas, ceil(page.width), ceil(page.height));
    for (int i = 0; i < page.count; i++) {
        plot_draw_frame(page.canvas, &page.frames[i], page.left_margins[i % page.columns]);
    }
    for (int row = 0; row < page.rows; row++) {
        plot_draw_legend(page.canvas, &page.legends[row], page.legend_left,
                         page.frames[row * page.columns].box.top);
    }
    plot_image image = plot_end_page(page.canvas, figure->reproducible, arena);
    epi_arena_free(scratch);
    return image;
}

static const plot_module FUNCTIONS = {draw};
EPI_MODULE(FUNCTIONS);
