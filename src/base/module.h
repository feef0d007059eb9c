/* Parts that depend on a large library are loaded on demand, so that they cost nothing at start. */
#ifndef EPI_BASE_MODULE_H
#define EPI_BASE_MODULE_H

#include "episeries.h"

/* The address of `symbol` in the module episeries-NAME.so, which then stays loaded. If that fails
 * the result is NULL, and the message names the Debian `package` that the module needs. */
const void *epi_module_find(const char *name, const char *symbol, const char *package,
                            epi_error *error);

#endif
