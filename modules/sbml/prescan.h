/* A screen between the file and libSBML. It refuses what is not supported, and what could make
 * libSBML fetch a file or run out of stack. Of the rest it passes on only what bears on the
 * dynamics, so that a fault in a drawing, a note or a unit cannot refuse a model.
 *
 * It keeps the numbers to itself, for the reasons in numbers.h. A numeric attribute is taken out of
 * its tag. A number in a formula is replaced by its index in a table, written in e-notation with
 * the exponent 0, which is a form that libSBML never makes by itself. */
#ifndef EPI_SBML_PRESCAN_H
#define EPI_SBML_PRESCAN_H

#include "numbers.h"

typedef struct {
    const char *name;
    double value;
} sbml_attribute;

typedef struct {
    epi_position where;  /* in the source */
    int first_attribute; /* of its numeric ones */
    int attribute_count;
} sbml_tag;

typedef struct {
    const char *text;        /* for libSBML, with one start tag on each line */
    EPI_LIST(sbml_tag) tags; /* by that line */
    EPI_LIST(sbml_attribute) attributes;
    EPI_LIST(sbml_number) numbers; /* of the formulas */
    epi_position constraint;       /* the first one, or line 0 */
} sbml_prescan;

sbml_prescan epi_sbml_prescan(epi_arena *arena, const epi_source *source);

/* The tag on a line of `text`, as libSBML counts them. */
const sbml_tag *epi_sbml_tag(const sbml_prescan *prescan, unsigned line);

/* A formula in the infix syntax, with its numbers replaced in the same way; or NULL if one of them
 * is too large. */
const char *epi_sbml_prescan_infix(epi_arena *arena, sbml_prescan *prescan, const char *formula);

#endif
