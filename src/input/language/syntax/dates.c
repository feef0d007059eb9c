/* Tells a date from arithmetic, since 2020-03-09 is also a subtraction and 3/9/2020 a division. The
 * rules are our own. Only whole numbers with no spaces between them can be a date. They are one if
 * a number has a leading zero, which nobody writes in arithmetic, or else if the year is a likely
 * one and the place suits. The elaborator refuses every form but year-month-day. */
#include "input/language/syntax/parser.h"
#include "input/table/date.h"

#include <stdlib.h>
#include <string.h>

/* A likely year is this near to that of the calendar, or without one to USUAL_YEAR. */
enum { YEARS_AROUND = 100, USUAL_YEAR = 2000, LAST_DAY = 31, YEAR_DIGITS = 4, MOST_PARTS = 3 };

typedef struct {
    int count;
    int values[MOST_PARTS], digits[MOST_PARTS];
    bool padded;
} date_parts;

static bool add_part(date_parts *parts, epi_token token) {
    size_t digits = token.kind == EPI_TOKEN_NUMBER ? strspn(token.text, "0123456789") : 0;
    if (digits == 0 || digits > YEAR_DIGITS || token.text[digits]) {
        return false;
    }
    parts->padded |= digits == 2 && token.text[0] == '0';
    parts->digits[parts->count] = (int)digits;
    parts->values[parts->count++] = (int)strtol(token.text, NULL, 10);
    return true;
}

/* The whole numbers at the cursor that one mark joins, with no spaces. */
static date_parts read_parts(const epi_parser *parser, epi_token_kind mark) {
    date_parts parts = {0};
    for (int i = 0; add_part(&parts, epi_parser_peek(parser, i)) && parts.count < MOST_PARTS;
         i += 2) {
        epi_token joint = epi_parser_peek(parser, i + 1);
        if (joint.kind != mark || joint.start != epi_parser_peek(parser, i).end ||
            joint.end != epi_parser_peek(parser, i + 2).start) {
            break;
        }
    }
    return parts;
}

static bool is_likely(const epi_parser *parser, const date_parts *parts) {
    int year = parts->digits[0] == YEAR_DIGITS ? 0 : 2;
    int days[] = {parts->values[1], parts->values[2 - year]};
    return abs(parts->values[year] - (parser->year ? parser->year : USUAL_YEAR)) <= YEARS_AROUND &&
           days[0] >= 1 && days[0] <= LAST_DAY && days[1] >= 1 && days[1] <= LAST_DAY;
}

static bool is_word(epi_token token, const char *word) {
    return token.kind == EPI_TOKEN_NAME && strcmp(token.text, word) == 0;
}

/* Whether the next `length` tokens are the time of an event, or are compared with t. */
static bool stands_for_time(const epi_parser *parser, int length) {
    epi_token before = parser->next > 0 ? epi_parser_peek(parser, -1) : (epi_token){0};
    return is_word(before, "at") || is_word(before, "from") ||
           (before.kind >= EPI_TOKEN_LESS && is_word(epi_parser_peek(parser, -2), "t")) ||
           (epi_parser_peek(parser, length).kind >= EPI_TOKEN_LESS &&
            is_word(epi_parser_peek(parser, length + 1), "t"));
}

int epi_parser_date_length(const epi_parser *parser) {
    epi_token first = epi_parser_peek(parser, 0);
    if (parser->year && first.kind == EPI_TOKEN_NUMBER && epi_date_is_compact(first.text)) {
        return stands_for_time(parser, 1);
    }
    epi_token_kind mark = epi_parser_peek(parser, 1).kind;
    if (mark != EPI_TOKEN_MINUS && mark != EPI_TOKEN_DIVIDE) {
        return 0;
    }
    date_parts parts = read_parts(parser, mark);
    int length = 2 * parts.count - 1;
    bool year_first = parts.digits[0] == YEAR_DIGITS;
    if (parts.padded) {
        return parts.count == MOST_PARTS || year_first ? length : 0;
    }
    if (parts.count < MOST_PARTS || !is_likely(parser, &parts)) {
        return 0;
    }
    if (stands_for_time(parser, length)) {
        return length;
    }
    if (parser->in_initial_value && parser->year) {
        EPI_PARSER_FAIL(parser, epi_parser_peek(parser, 0).where,
                        "this initial value looks like a date; for arithmetic, put spaces "
                        "between the numbers");
    }
    bool is_iso = year_first && mark == EPI_TOKEN_MINUS;
    return !parser->in_initial_value && (is_iso || parser->year) ? length : 0;
}
