/* The stack of open elements. It checks that the tags match, that nothing is too deep or too long
 * for libSBML, and that each formula has the shape that MathML gives it. libSBML would pass over
 * what is out of place in one, or take it for another operand. */
#ifndef EPI_SBML_NESTING_H
#define EPI_SBML_NESTING_H

#include "xml.h"

/* Start with `{.scanner = ...}`. */
typedef struct {
    const xml_scanner *scanner;
    EPI_LIST(struct sbml_open_element) open;
} sbml_nesting;

/* `tag` is the element's start tag, or for the second its end tag. */
void epi_sbml_open_element(sbml_nesting *nesting, const xml_token *tag);
void epi_sbml_close_element(sbml_nesting *nesting, const xml_token *tag);

void epi_sbml_check_text(const sbml_nesting *nesting, const xml_token *text);
void epi_sbml_check_all_closed(const sbml_nesting *nesting);

#endif
