/* Recognises what agencies print for a count that is too small to publish, and what spreadsheets
 * show for a formula without a result. Neither is taken as missing: the small counts are those at
 * the start and the end of an outbreak, so leaving them out is a choice for the user to make. */
#include "input/table/placeholder.h"

#include "base/arena.h"
#include "base/text/ascii.h"
#include "input/table/cell.h"

#include <string.h>

enum { LONGEST_CODE = 4 }; /* of the letters or digits in brackets, as in [c], (D) and [low] */

static const char *const SIGNS[] = {"*", "†", "‡", "§", "^", "¹", "²", "³"};

static const char *skip_spaces(const char *at) {
    return at + strspn(at, " ");
}

/* Each `after_` function gives what follows the thing at `at`, or NULL if that is not there. They
 * pass a NULL on, so that they can be chained. */
static const char *after_one_of(const char *at, const char *const *words, int count) {
    for (int i = 0; at && i < count; i++) {
        if (epi_starts_with_word(at, words[i])) {
            return skip_spaces(at + strlen(words[i]));
        }
    }
    return NULL;
}

static const char *after_number(const char *at) {
    return at && epi_is_digit(*at) ? at + strspn(at, "0123456789.,' %") : NULL;
}

static const char *after_signs(const char *at) {
    const char *end = NULL;
    while ((at = after_one_of(at, SIGNS, EPI_COUNT(SIGNS)))) {
        end = at;
    }
    return end;
}

static bool is_end(const char *at) {
    return at && !*at;
}

static bool is_code(const char *at) {
    if (*at != '[' && *at != '(') {
        return false;
    }
    size_t length = strcspn(at + 1, "])");
    return length > 0 && length <= LONGEST_CODE && at[1 + length] && !at[2 + length];
}

static bool is_range(const char *text) {
    static const char *const bounds[] = {"<=",   ">=",        "<",          ">",
                                         "≤",    "≥",         "＜",         "under",
                                         "over", "less than", "fewer than", "more than"};
    static const char *const dashes[] = {"-", "–", "—", "to"};
    const char *end = after_number(after_one_of(text, bounds, EPI_COUNT(bounds)));
    end = end ? end : after_number(after_one_of(after_number(text), dashes, EPI_COUNT(dashes)));
    return is_end(end) || is_end(after_signs(end));
}

static bool is_symbol(const char *text) {
    static const char *const words[] = {"x",        "xx",       "xxx",         "×",      "c",
                                        "s",        "supp",     "suppressed",  "masked", "withheld",
                                        "redacted", "censored", "confidential"};
    return is_end(after_signs(text)) || (is_code(text) && !epi_is_digit(text[1])) ||
           epi_cell_is_one_of(text, words, EPI_COUNT(words));
}

static bool has_footnote(const char *text) {
    const char *rest = after_number(text);
    const char *end = after_signs(rest);
    return is_end(end) || is_end(after_number(end)) || (rest && is_code(rest));
}

epi_placeholder epi_placeholder_of(const char *text) {
    if (strcmp(text, EPI_CELL_UNCALCULATED) == 0) {
        return EPI_PLACEHOLDER_FORMULA;
    }
    if (*text == '#' && strchr("!?", text[strlen(text) - 1])) {
        return EPI_PLACEHOLDER_ERROR;
    }
    if (is_range(text)) {
        return EPI_PLACEHOLDER_RANGE;
    }
    if (is_symbol(text)) {
        return EPI_PLACEHOLDER_SYMBOL;
    }
    return has_footnote(text) ? EPI_PLACEHOLDER_FOOTNOTE : EPI_PLACEHOLDER_NONE;
}

#define SUPPRESSED_COUNT                                                                         \
    "A suppressed count is not zero, and is not missing at random: write a value in its place, " \
    "or empty the cell to leave it out"

const char *epi_placeholder_advice(epi_placeholder placeholder) {
    switch (placeholder) {
    case EPI_PLACEHOLDER_RANGE:
        return ", but a range. " SUPPRESSED_COUNT;
    case EPI_PLACEHOLDER_SYMBOL:
        return "; it may mark a suppressed one. " SUPPRESSED_COUNT;
    case EPI_PLACEHOLDER_FOOTNOTE:
        return ": it has a footnote, which may say that it is suppressed or incomplete. Write the "
               "value without the mark, or empty the cell to leave it out";
    case EPI_PLACEHOLDER_ERROR:
        return ", but a spreadsheet's error; mend the formula, or empty the cell";
    case EPI_PLACEHOLDER_FORMULA:
        return ": the workbook has a formula here, but not its result. Recalculate it in a "
               "spreadsheet program, and save it";
    default:
        return "";
    }
}
