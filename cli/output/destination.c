/* Opens a path for output. A regular file is replaced atomically: a temporary file is written
 * beside it, with its owner and permissions, and renamed later. Anything else, such as a pipe or
 * a device, is written directly. No input of the command is ever overwritten. */
#include "output/destination.h"

#include "frame/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 40 }; /* as many as Linux follows */

static _Noreturn void refuse(cli_context *cli, const char *path, const char *cause) {
    epi_raise(cli->arena, EPI_BAD_USAGE, "cannot write %s: %s", path, cause);
}

static bool same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool is_open_as(const struct stat *file, int descriptor) {
    struct stat other;
    return fstat(descriptor, &other) == 0 && same_file(file, &other);
}

static bool is_named(const struct stat *file, const char *path) {
    struct stat other;
    return stat(path, &other) == 0 && same_file(file, &other);
}

/* An input may be a sheet of the file, as in book.xlsx#Cases. */
static bool holds(cli_context *cli, const struct stat *file, const char *input) {
    bool found = is_named(file, input);
    for (const char *mark = input; !found && (mark = strchr(mark, '#')); mark++) {
        found = is_named(file, epi_copy_text(cli->arena, input, (size_t)(mark - input)));
    }
    return found;
}

void cli_refuse_overwriting(cli_context *cli, const char *path, const char *input) {
    struct stat file;
    if (stat(path, &file) == 0 &&
        (strcmp(input, "-") == 0 ? is_open_as(&file, STDIN_FILENO) : holds(cli, &file, input))) {
        refuse(cli, path, "it is an input of this command");
    }
}

static void protect_inputs(cli_context *cli, const char *path, const struct stat *file) {
    for (int i = 0; i < cli->operands.count; i++) {
        cli_refuse_overwriting(cli, path, cli->operands.items[i]);
    }
    for (int i = 0; i < cli->inputs.count; i++) {
        cli_refuse_overwriting(cli, path, cli->inputs.items[i]);
    }
    for (int i = 0; i < cli->arguments.count; i++) {
        const cli_argument *other = &cli->arguments.items[i];
        const char *kind = other->option->value;
        if (kind && strcmp(kind, "FILE") == 0 && other->value != path &&
            holds(cli, file, other->value)) {
            refuse(cli, path,
                   epi_format(cli->arena, "it is also given to %s", other->option->name));
        }
    }
}

static int folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

/* The absolute name of the file that `path` leads to, which need not exist yet. */
static const char *resolve(cli_context *cli, const char *path) {
    char found[PATH_MAX];
    const char *at = path;
    for (int links = 0; links < MOST_LINKS; links++) {
        ssize_t length = readlink(at, found, sizeof found);
        if (length <= 0) {
            break;
        }
        at = epi_format(cli->arena, "%.*s%.*s", found[0] == '/' ? 0 : folder_length(at), at,
                        (int)length, found);
    }
    if (!realpath(epi_format(cli->arena, "%.*s.", folder_length(at), at), found)) {
        refuse(cli, path, errno == ENOENT ? "its folder does not exist" : strerror(errno));
    }
    return epi_format(cli->arena, "%s/%s", found, at + folder_length(at));
}

/* `old` is the file to be replaced, or NULL. */
static cli_destination open_beside(cli_context *cli, const char *path, const struct stat *old) {
    const char *target = resolve(cli, path);
    char *temporary =
        epi_format(cli->arena, "%.*s.episeries-XXXXXX", folder_length(target), target);
    if (old && access(target, W_OK) != 0) {
        refuse(cli, path, strerror(errno));
    }
    int descriptor = mkostemp(temporary, O_CLOEXEC);
    if (descriptor < 0) {
        refuse(cli, path, strerror(errno));
    }
    cli_remove_on_signal(temporary);
    mode_t mask = umask(0);
    umask(mask);
    mode_t mode = old ? old->st_mode & 0777 : 0666 & ~mask;
    if (old && fchown(descriptor, old->st_uid, old->st_gid) != 0 &&
        fchown(descriptor, (uid_t)-1, old->st_gid) != 0) {
        mode &= ~(mask & S_IRWXG); /* the old group's rights do not pass to another group */
    }
    fchmod(descriptor, mode);
    return (cli_destination){descriptor, target, temporary};
}

cli_destination cli_open_destination(cli_context *cli, const char *path) {
    if (!path || strcmp(path, "-") == 0) {
        return (cli_destination){.descriptor = STDOUT_FILENO};
    }
    struct stat file;
    if (stat(path, &file) != 0) {
        if (errno != ENOENT) {
            refuse(cli, path, strerror(errno));
        }
        return open_beside(cli, path, NULL);
    }
    if (S_ISREG(file.st_mode)) {
        protect_inputs(cli, path, &file);
    }
    /* Opening /dev/stdout anew would lose the shell's place in a redirected file. */
    for (int standard = STDOUT_FILENO; standard <= STDERR_FILENO; standard++) {
        if (!S_ISCHR(file.st_mode) && is_open_as(&file, standard)) {
            return (cli_destination){.descriptor = standard};
        }
    }
    if (S_ISREG(file.st_mode) && strncmp(path, "/dev/fd/", strlen("/dev/fd/")) != 0) {
        return open_beside(cli, path, &file);
    }
    int descriptor = open(path, O_WRONLY | O_APPEND | O_CLOEXEC | O_NOCTTY);
    if (descriptor < 0) {
        refuse(cli, path, strerror(errno));
    }
    return (cli_destination){.descriptor = descriptor};
}
