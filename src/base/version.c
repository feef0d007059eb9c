#include "episeries.h"

const char *epi_version(void) {
    return EPI_VERSION;
}
