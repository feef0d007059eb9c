/* Finds a module's shared object, loads it with dlopen and checks its version. The search starts
 * from the file that holds this code, so a build tree or a moved installation finds its own. */
#include "base/module.h"

#include "base/buffer.h"
#include "base/isolation.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Relative to this code: in the build tree, beside the library, and from an installed command. */
static const char *const RELATIVE_FOLDERS[] = {"modules", "episeries", EPI_MODULES_FROM_COMMAND};

/* The one release whose modules do not state their version. */
static const char VERSION_WITHOUT_ENTRY[] = "0.1.0";

/* The folder of the shared library or the program that this code is linked into, or "". */
static char own_folder[PATH_MAX];

/* This runs as the library is loaded: its path may be relative, and the host may change folder.
 * The priority puts it before the constructors of a host that links it statically. */
__attribute__((constructor(101))) static void find_own_folder(void) {
    Dl_info info;
    struct link_map *object = NULL;
    bool found = dladdr1(RELATIVE_FOLDERS, &info, (void **)&object, RTLD_DL_LINKMAP) && object &&
                 realpath(object->l_name[0] ? object->l_name : "/proc/self/exe", own_folder);
    *(found ? strrchr(own_folder, '/') : own_folder) = '\0';
}

static bool locate(char path[PATH_MAX], const char *name) {
    for (int i = 0; own_folder[0] && i < EPI_COUNT(RELATIVE_FOLDERS); i++) {
        epi_print_to(path, PATH_MAX, "%s/%s/episeries-%s.so", own_folder, RELATIVE_FOLDERS[i],
                     name);
        if (access(path, R_OK) == 0) {
            return true;
        }
    }
    epi_print_to(path, PATH_MAX, "%s/episeries-%s.so", EPI_MODULES_INSTALLED, name);
    return !EPI_IN_WHEEL && access(path, R_OK) == 0;
}

static void report_missing(const char *name, const char *package, epi_error *error) {
    if (EPI_IN_WHEEL) {
        epi_error_set(error, EPI_FAILED,
                      "this copy of episeries lacks its %s module; install the wheel episeries-%s "
                      "of version %s beside it",
                      name, name, EPI_VERSION);
    } else {
        epi_error_set(error, EPI_FAILED,
                      "this copy of episeries lacks its %s module; install the package %s and "
                      "build it again",
                      name, package);
    }
}

static const void *open_module(const char *path, const char *name, const char *package,
                               epi_error *error) {
    void *module = dlopen(path, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    if (!module) {
        epi_error_set(error, EPI_FAILED, "cannot load the %s module (%s); install the package %s",
                      name, dlerror(), package);
        return NULL;
    }
    const epi_module_entry *entry = dlsym(module, "epi_module");
    dlclose(module); /* RTLD_NODELETE keeps it loaded */
    if (!entry || strcmp(entry->version, EPI_VERSION) != 0) {
        epi_error_set(error, EPI_FAILED,
                      "the %s module %s is from version %s of episeries, not %s; install "
                      "episeries again",
                      name, path, entry ? entry->version : VERSION_WITHOUT_ENTRY, EPI_VERSION);
        return NULL;
    }
    return entry->functions;
}

const void *epi_module_load(const char *name, const char *package, epi_error *error) {
    char path[PATH_MAX];
    if (!locate(path, name)) {
        report_missing(name, package, error);
        return NULL;
    }
    epi_block_forks();
    const void *functions = open_module(path, name, package, error);
    epi_unblock_forks();
    return functions;
}
