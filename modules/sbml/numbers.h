/* The numbers of an SBML file, which are read here and never by libSBML. It takes the longest valid
 * start of a <cn>, ignores `base`, refuses subnormal numbers, follows the C++ locale, and changes
 * the locale of the whole process around each numeric attribute. */
#ifndef EPI_SBML_NUMBERS_H
#define EPI_SBML_NUMBERS_H

#include "xml.h"

/* The value of an attribute of `tag`, as XML Schema writes a double. False if it is blank. */
bool epi_sbml_attribute_number(const xml_scanner *scanner, const xml_token *tag,
                               const xml_attribute *attribute, double *value);

typedef struct {
    double value, denominator; /* which is 1 unless it is of the type "rational" */
} sbml_number;

/* Reads the rest of the MathML <cn> whose start tag was just read. */
sbml_number epi_sbml_read_cn(xml_scanner *scanner, const xml_token *start);

#endif
