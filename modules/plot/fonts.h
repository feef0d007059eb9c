/* The fonts of a Python wheel, which must draw on a system that has none. */
#ifndef EPI_PLOT_FONTS_H
#define EPI_PLOT_FONTS_H

/* Call before Pango looks for a font. Outside a wheel it does nothing. */
void plot_find_fonts(void);

#endif
