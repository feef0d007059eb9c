/* The page as a Cairo surface that writes into memory. PNG and PDF are Cairo's own. Its SVG is
 * edited afterwards, to add the text as text and to make the ids unique. */
#include "plot/canvas.h"

#include "plot/fonts.h"

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* 300 dots an inch, or fewer where a side would exceed so many pixels. */
static const double PNG_DOTS_PER_POINT = 300.0 / 72, PNG_LONGEST_SIDE = 8000;

static void release(void *resource) {
    plot_canvas *canvas = resource;
    g_object_unref(canvas->layout);
    g_object_unref(canvas->context);
    g_object_unref(canvas->fonts);
    cairo_destroy(canvas->cairo);
    cairo_surface_destroy(canvas->surface);
    if (canvas->stream) {
        fclose(canvas->stream);
    }
    free(canvas->bytes);
}

plot_canvas *plot_canvas_new(epi_arena *arena, epi_image_format format) {
    plot_canvas *canvas = EPI_NEW(arena, plot_canvas, 1);
    *canvas = (plot_canvas){.arena = arena, .format = format, .svg_text = {.arena = arena}};
    plot_find_fonts();
    canvas->fonts = pango_cairo_font_map_new();
    canvas->context = pango_font_map_create_context(canvas->fonts);
    /* Without hinting, text measures the same at any resolution. */
    cairo_font_options_t *options = cairo_font_options_create();
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    pango_cairo_context_set_font_options(canvas->context, options);
    cairo_font_options_destroy(options);
    pango_context_set_round_glyph_positions(canvas->context, FALSE);
    canvas->layout = pango_layout_new(canvas->context);
    epi_arena_defer(arena, release, canvas);
    return canvas;
}

static cairo_status_t write_bytes(void *stream, const unsigned char *bytes, unsigned length) {
    return fwrite(bytes, 1, length, stream) == length ? CAIRO_STATUS_SUCCESS
                                                      : CAIRO_STATUS_NO_MEMORY;
}

void plot_begin_page(plot_canvas *canvas, double width, double height) {
    canvas->stream = open_memstream(&canvas->bytes, &canvas->length);
    if (!canvas->stream) {
        epi_raise(canvas->arena, EPI_FAILED, "out of memory");
    }
    double scale = 1;
    if (canvas->format == EPI_IMAGE_PNG) {
        scale = fmin(PNG_DOTS_PER_POINT, PNG_LONGEST_SIDE / fmax(width, height));
        canvas->surface = cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)ceil(width * scale),
                                                     (int)ceil(height * scale));
    } else if (canvas->format == EPI_IMAGE_PDF) {
        canvas->surface =
            cairo_pdf_surface_create_for_stream(write_bytes, canvas->stream, width, height);
    } else {
        canvas->surface =
            cairo_svg_surface_create_for_stream(write_bytes, canvas->stream, width, height);
        cairo_svg_surface_set_document_unit(canvas->surface, CAIRO_SVG_UNIT_PT);
    }
    canvas->cairo = cairo_create(canvas->surface);
    cairo_scale(canvas->cairo, scale, scale);
    cairo_set_source_rgb(canvas->cairo, 1, 1, 1);
    cairo_paint(canvas->cairo);
    cairo_set_line_join(canvas->cairo, CAIRO_LINE_JOIN_ROUND);
}

/* The 32-bit Fowler-Noll-Vo hash, FNV-1a. */
static uint32_t hash_of(const char *text) {
    uint32_t hash = 2166136261U;
    for (; *text; text++) {
        hash = (hash ^ (unsigned char)*text) * 16777619U;
    }
    return hash;
}

/* Cairo's <svg> element with the text added, and with ids that no other figure on a page has. */
static void compose_svg(const plot_canvas *canvas, bool reproducible, epi_buffer *out) {
    /* Some versions of Cairo name the drawing by a count of all the surfaces in the process. */
    char *surface = reproducible ? strstr(canvas->bytes, "id=\"surface") : NULL;
    if (surface) {
        char *number = surface + strlen("id=\"surface");
        const char *rest = number + strspn(number, "0123456789");
        memmove(number + 1, rest, strlen(rest) + 1);
        *number = '1';
    }
    const char *from = strstr(canvas->bytes, "<svg");
    const char *end = from ? strstr(from, "</svg>") : NULL;
    if (!end) {
        epi_raise(canvas->arena, EPI_FAILED, "cannot draw the plot: Cairo wrote no SVG");
    }
    uint32_t prefix = hash_of(from);
    for (const char *at = from; at + 5 < end; at++) {
        if (memcmp(at, " id=\"", 5) == 0 || memcmp(at, "url(#", 5) == 0) {
            epi_append_bytes(out, from, (size_t)(at + 5 - from));
            epi_append_format(out, "p%08" PRIx32 "-", prefix);
            from = at + 5;
        }
    }
    epi_append_bytes(out, from, (size_t)(end - from));
    epi_append_format(out, "%s</svg>\n", epi_buffer_text(&canvas->svg_text));
}

plot_image plot_end_page(plot_canvas *canvas, bool reproducible, epi_arena *image_arena) {
    cairo_status_t status = cairo_status(canvas->cairo);
    if (!status && canvas->format == EPI_IMAGE_PNG) {
        status = cairo_surface_write_to_png_stream(canvas->surface, write_bytes, canvas->stream);
    }
    cairo_surface_finish(canvas->surface);
    status = status ? status : cairo_surface_status(canvas->surface);
    if (status || fflush(canvas->stream) != 0) {
        epi_raise(canvas->arena, EPI_FAILED, "cannot draw the plot: %s",
                  cairo_status_to_string(status ? status : CAIRO_STATUS_NO_MEMORY));
    }
    epi_buffer image = {.arena = image_arena};
    if (canvas->format == EPI_IMAGE_SVG) {
        compose_svg(canvas, reproducible, &image);
    } else {
        epi_append_bytes(&image, canvas->bytes, canvas->length);
    }
    return (plot_image){image.text, image.length};
}
