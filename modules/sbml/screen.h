/* A pass over the XML before libSBML sees it. */
#ifndef EPI_SBML_SCREEN_H
#define EPI_SBML_SCREEN_H

#include "base/source.h"

typedef struct {
    const char *text;            /* for libSBML; every element is on the line it was on */
    EPI_LIST(epi_position) tags; /* where each start tag begins in the source */
} epi_screened;

/* Refuses what could make libSBML fetch a file or run out of stack, and blanks the notes and
 * annotations, which say nothing about the dynamics but take most of the time to read. */
epi_screened epi_sbml_screen(epi_arena *arena, const epi_source *source);

/* The start of the tag at a place that libSBML names, which is the tag's end. */
epi_position epi_screened_position(const epi_screened *screened, unsigned line, unsigned column);

#endif
