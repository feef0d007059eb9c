/* A wheel has its own copy of Fontconfig, which would complain aloud if the system's configuration
 * were absent or newer. So it gets a short one of its own, and the fonts beside this module. */
#include "plot/fonts.h"

#include "base/arena.h"

#include <dlfcn.h>
#include <fontconfig/fontconfig.h>
#include <limits.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

/* tools/make_wheels.py puts these in the folder `fonts`. */
static const char *const FILES[] = {"LiberationSans-Regular.ttf", "LiberationSans-Bold.ttf",
                                    "DejaVuSans.ttf"};

/* The system's fonts serve for other scripts. */
static const char SYSTEM_FONTS[] = "<fontconfig>"
                                   "<dir>/usr/share/fonts</dir>"
                                   "<dir>/usr/local/share/fonts</dir>"
                                   "<dir prefix='xdg'>fonts</dir>"
                                   "<cachedir>/var/cache/fontconfig</cachedir>"
                                   "<cachedir prefix='xdg'>fontconfig</cachedir>"
                                   "</fontconfig>";

static void configure(void) {
    Dl_info module;
    FcConfig *config = dladdr(FILES, &module) ? FcConfigCreate() : NULL;
    if (!config) {
        return;
    }
    if (access("/usr/share/fonts", R_OK) == 0) {
        FcConfigParseAndLoadFromMemory(config, (const FcChar8 *)SYSTEM_FONTS, FcFalse);
    }
    int folder = (int)(strrchr(module.dli_fname, '/') - module.dli_fname);
    for (int i = 0; i < EPI_COUNT(FILES); i++) {
        char path[PATH_MAX];
        epi_print_to(path, sizeof path, "%.*s/fonts/%s", folder, module.dli_fname, FILES[i]);
        FcConfigAppFontAddFile(config, (const FcChar8 *)path);
    }
    FcConfigSetCurrent(config);
    FcConfigDestroy(config);
}

void plot_find_fonts(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (EPI_IN_WHEEL) {
        pthread_once(&once, configure);
    }
}
