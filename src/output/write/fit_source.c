/* Writes a fitted model as .epi text. It edits the user's own text, so that comments and groups
 * survive: each setting, which is an estimate or a value that the user gave with --set, replaces
 * the value that it overrides, and the paths of tables are rewritten to hold from the new file. If
 * the edited text would not give the same model, the model is written out in full instead. */
#include "inference/fit.h"
#include "input/language/syntax/syntax.h"
#include "input/load/origin.h"
#include "input/table/workbook.h"
#include "output/write/writers.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static void end_line(epi_buffer *out) {
    epi_append(out, out->length > 0 && out->text[out->length - 1] == '\n' ? "" : "\n");
}

/* What a definition, an initial value or the start assigns to, however it is spaced. */
static const char *target_of(epi_arena *arena, const epi_statement *statement) {
    if (statement->kind == EPI_STATEMENT_START) {
        return "start";
    }
    const epi_expr *target = statement->targets.items[0];
    epi_buffer key = {.arena = arena};
    epi_append_format(&key, "%d %s", statement->kind, target->text);
    for (int i = 0; i < target->subscripts.count; i++) {
        epi_append_format(&key, " %s", epi_expr_spelling(arena, target->subscripts.items[i]));
    }
    return key.text;
}

/* Puts each setting's value in place of the one in the text, or on a new line if none is there. */
static const char *apply_settings(epi_arena *arena, const epi_model *model) {
    const char **settings = model->origin->settings.items;
    int count = model->origin->settings.count;
    epi_statement **parsed = EPI_NEW(arena, epi_statement *, count);
    bool *applied = EPI_NEW(arena, bool, count);
    epi_names last = {0}; /* the last setting of each target, which is the one that holds */
    for (int i = 0; i < count; i++) {
        parsed[i] = epi_parse_setting(arena, settings[i], 0);
        epi_names_put(arena, &last, target_of(arena, parsed[i]), i);
    }
    epi_buffer out = {.arena = arena};
    const char *copied = model->source.text;
    epi_statements statements = epi_parse_statements(arena, &model->source, 0);
    for (int s = 0; s < statements.count; s++) {
        const epi_statement *old = statements.items[s];
        bool is_start = old->kind == EPI_STATEMENT_START;
        bool assigns = old->kind == EPI_STATEMENT_DEFINITION || old->kind == EPI_STATEMENT_INITIAL;
        int i = assigns || is_start ? epi_names_find(&last, target_of(arena, old)) : -1;
        if (i >= 0) {
            const char *start = is_start ? old->start : old->values.items[0]->start;
            const char *text = is_start ? epi_start_statement(arena, model)
                                        : epi_expr_spelling(arena, parsed[i]->values.items[0]);
            epi_append_bytes(&out, copied, (size_t)(start - copied));
            epi_append(&out, text ? text : "start 0");
            copied = old->end;
            applied[i] = true;
        }
    }
    epi_append(&out, copied);
    for (int i = 0; i < count; i++) {
        if (!applied[i] && epi_names_find(&last, target_of(arena, parsed[i])) == i) {
            end_line(&out);
            epi_append_format(&out, "%s\n", settings[i]);
        }
    }
    return out.text;
}

static bool gives_the_same_model(const char *text, const epi_model *wanted) {
    epi_model *model = epi_model_parse(text, strlen(text), wanted->origin->name, NULL, NULL);
    bool same = model && model->parameters.count == wanted->parameters.count &&
                model->clock.start == wanted->clock.start &&
                model->clock.origin == wanted->clock.origin;
    for (int i = 0; same && i < wanted->parameters.count; i++) {
        epi_ref node = epi_names_find(&model->symbols, wanted->parameters.items[i].name);
        same = node >= 0 &&
               epi_graph_at(&model->graph, node)->value == epi_model_parameter(wanted, (size_t)i);
    }
    epi_model_free(model);
    return same;
}

/* The absolute folder of a file, ending in a slash. */
static const char *folder_of(epi_arena *arena, const char *path) {
    const char *slash = strrchr(path, '/');
    char *real =
        realpath(slash ? epi_copy_text(arena, path, (size_t)(slash + 1 - path)) : ".", NULL);
    if (!real) {
        epi_raise(arena, EPI_BAD_USAGE, "%s: %s", path, strerror(errno));
    }
    epi_arena_defer(arena, free, real);
    return epi_format(arena, "%s%s", real, real[1] ? "/" : "");
}

/* The way to `file` from `folder`. */
static const char *relative_path(epi_arena *arena, const char *folder, const char *file) {
    const char *home = folder_of(arena, file);
    const char *slash = strrchr(file, '/');
    size_t shared = 0;
    for (size_t i = 0; folder[i] && folder[i] == home[i]; i++) {
        shared = folder[i] == '/' ? i + 1 : shared;
    }
    epi_buffer out = {.arena = arena};
    for (const char *at = folder + shared; *at; at++) {
        epi_append(&out, *at == '/' ? "../" : "");
    }
    epi_append_format(&out, "%s%s", home + shared, slash ? slash + 1 : file);
    return out.text;
}

/* The table that a token names, where it comes first in brackets; otherwise NULL. */
static const char *table_named(const struct epi_origin *origin, const epi_token *token) {
    if (token->kind != EPI_TOKEN_STRING || token[-1].kind != EPI_TOKEN_OPEN ||
        *token->text == '/') {
        return NULL;
    }
    for (int i = 0; i < origin->files.count; i++) {
        if (strcmp(origin->files.items[i].path, token->text) == 0) {
            return origin->files.items[i].opened;
        }
    }
    return NULL;
}

/* Appends `text`, with the relative paths of its tables as they must be in a file at `path`. */
static void append_relocated(epi_buffer *out, const char *text, const struct epi_origin *origin,
                             const char *path) {
    epi_arena *arena = out->arena;
    epi_source source = {origin->name, text};
    epi_lexer lexer = {.arena = arena,
                       .source = &source,
                       .error_status = EPI_BAD_INPUT,
                       .at = text,
                       .where = {1, 1}};
    while (*lexer.at && origin->files.count > 0) {
        epi_lex_line(&lexer);
    }
    for (int i = 1; i < lexer.tokens.count; i++) {
        const epi_token *token = &lexer.tokens.items[i];
        const char *file = table_named(origin, token);
        if (file) {
            const char *way = relative_path(arena, folder_of(arena, path ? path : "."), file);
            char quote = strchr(way, '"') ? '\'' : '"';
            const char *sheet = token->text + strlen(epi_path_without_sheet(arena, token->text));
            epi_append_format(out, "%.*s%c%s%s%c", (int)(token->start - text), text, quote, way,
                              sheet, quote);
            text = token->end;
        }
    }
    epi_append(out, text);
}

EPI_DEFERRABLE(epi_model_free)

static const char *fitted_source(epi_arena *arena, const epi_fit *fit, const char *path) {
    epi_error error;
    epi_model *fitted = EPI_OWN(arena, epi_model, epi_fit_model(fit, &error), &error);
    const char *edited = apply_settings(arena, fitted);
    epi_buffer out = {.arena = arena};
    if (gives_the_same_model(edited, fitted)) {
        append_relocated(&out, edited, fitted->origin, path);
    } else { /* a setting of a whole group, for one, has no single place in the text */
        epi_write_epi(&out, fitted);
    }
    char start[EPI_FIT_DATE_SIZE];
    epi_fit_date(fit, 0, start);
    end_line(&out);
    epi_append_format(&out, "# Fitted with t = 0 at %s: log-likelihood %.7g.\n", start,
                      fit->result->log_likelihood);
    if (epi_fit_stat(fit, EPI_FIT_DATED) == 1 && !fitted->clock.dated) {
        epi_append_format(&out, "# To keep that date in other runs, add the line: start %s\n",
                          start);
    }
    return out.text;
}

const char *epi_fit_source(epi_fit *fit, const char *path, epi_error *error) {
    if (EPI_CATCH(fit->arena, error)) {
        return NULL;
    }
    epi_fit_require_result(fit->arena, fit);
    epi_arena *scratch = epi_arena_child(fit->run);
    const char *text = epi_copy_string(fit->run, fitted_source(scratch, fit, path));
    epi_arena_free(scratch);
    return text;
}
