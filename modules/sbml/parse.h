/* The one call that needs C++: libSBML's reader lets exceptions out through its C interface. */
#ifndef EPI_SBML_PARSE_H
#define EPI_SBML_PARSE_H

#include <sbml/common/sbmlfwd.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* As readSBMLFromString; or NULL, with the exception's text in `reason`. */
SBMLDocument_t *epi_sbml_parse(const char *text, char *reason, size_t size);

#ifdef __cplusplus
}
#endif

#endif
