/* Questions about the form of an expression, which need no name to be looked up. */
#include "input/language/syntax/syntax.h"

#include "base/buffer.h"

#include <string.h>

/* Each comment or line break, with the blanks after it, becomes at most one space. */
const char *epi_expr_spelling(epi_arena *arena, const epi_expr *expr) {
    char *text = epi_copy_text(arena, expr->start, (size_t)(expr->end - expr->start));
    char *out = text;
    bool quoted = false;
    for (const char *at = text; *at;) {
        quoted ^= *at == '"';
        if (!quoted && (*at == '#' || *at == '\n')) {
            at += strcspn(at, "\n");
            at += strspn(at, " \t\n");
            if (out > text && out[-1] != ' ') {
                *out++ = ' ';
            }
        } else {
            *out++ = *at++;
        }
    }
    *out = '\0';
    return text;
}

const char *epi_statement_spelling(epi_arena *arena, const epi_statement *statement) {
    return epi_expr_spelling(arena, &(epi_expr){.start = statement->start, .end = statement->end});
}

bool epi_expr_is_bare(const epi_expr *expr) {
    return expr->kind == EPI_EXPR_NAME && !expr->called && expr->subscripts.count == 0;
}

static const epi_expr *only_argument(const epi_expr *expr) {
    return expr->called && expr->operands.count == 1 ? expr->operands.items[0] : NULL;
}

bool epi_expr_is_initial(const epi_expr *expr) {
    const epi_expr *time = only_argument(expr);
    return time && time->kind == EPI_EXPR_NUMBER && time->value == 0;
}

bool epi_expr_is_current(const epi_expr *expr) {
    const epi_expr *time = only_argument(expr);
    return time && epi_expr_is_bare(time) && strcmp(time->text, "t") == 0;
}

bool epi_expr_is_reduction(const epi_expr *expr) {
    return expr->called && expr->subscripts.count == 0 && expr->operands.count > 1 &&
           (strcmp(expr->text, "sum") == 0 || strcmp(expr->text, "prod") == 0);
}
