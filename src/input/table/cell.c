/* Recognises missing values and numbers as people and spreadsheets write them. A number is first
 * brought to ASCII, and then copied part by part into a plain decimal:
 *
 *     number = [sign] [digits, perhaps in groups] [mark [digits]] [exponent | "%"]
 *
 * No arithmetic is done, so the plain decimal is exact. */
#include "input/table/cell.h"

#include "base/arena.h"
#include "base/text/ascii.h"
#include "input/table/date.h"

#include <math.h>
#include <string.h>
#include <utf8proc.h>

enum { FULL_WIDTH_OFFSET = 0xFEE0 }; /* from ASCII to the full-width forms of East Asian text */

bool epi_cell_is_one_of(const char *text, const char *const *words, int count) {
    for (int i = 0; i < count; i++) {
        if (epi_same_word(text, words[i])) {
            return true;
        }
    }
    return false;
}

bool epi_cell_is_missing(const char *text) {
    static const char *const words[] = {"na",  "n/a",  "n.a.", "#n/a", "<na>",    "nan",
                                        "nat", "null", "none", "nd",   "missing", "n.d.",
                                        "\\n", "?",    "–",    "—",    "…"};
    if (epi_is_digit(text[0])) {
        return false;
    }
    return text[strspn(text, "-.:")] == '\0' || epi_cell_is_one_of(text, words, EPI_COUNT(words));
}

/* The ASCII character that a typographer's one stands for in a number, or 0. */
static char plain_character(int32_t character) {
    switch (character) {
    case 0x2212: /* minus sign */
    case 0x2013: /* en dash */
        return '-';
    case 0x00A0: /* no-break space */
    case 0x2009: /* thin space */
    case 0x202F: /* narrow no-break space */
    case 0x2019: /* apostrophe */
        return ' ';
    default:
        break;
    }
    int32_t narrow = character - FULL_WIDTH_OFFSET;
    return (char)(narrow > ' ' && narrow < 0x7F ? narrow : 0);
}

/* Apostrophes become spaces, since both group thousands. False if it cannot be a number. */
static bool to_ascii(const char *text, char *ascii, size_t size) {
    size_t bytes = strnlen(text, size);
    if (bytes == size) {
        return false;
    }
    memset(ascii, 0, bytes + 1);
    for (size_t length = 0; *text; length++) {
        if (!(*text & 0x80)) {
            ascii[length] = (char)(*text == '\'' ? ' ' : *text);
            text++;
            continue;
        }
        int32_t character;
        text += utf8proc_iterate((const uint8_t *)text, -1, &character);
        ascii[length] = plain_character(character);
        if (!ascii[length]) {
            return false;
        }
    }
    return true;
}

static int copy_digits(const char **from, char **to) {
    int count = 0;
    for (; epi_is_digit(**from); count++) {
        *(*to)++ = *(*from)++;
    }
    return count;
}

/* 1234567, 1,234,567 or, as in India, 12,34,567. Returns the number of digits, or -1. */
static int copy_whole_part(const char **from, char **to, char mark) {
    char first = **from;
    int count = copy_digits(from, to);
    char grouping = **from;
    if (count == 0 || grouping == mark || !grouping || !strchr("., ", grouping) ||
        !epi_is_digit((*from)[1])) {
        return count;
    }
    if (count > 3 || first == '0') {
        return -1;
    }
    int group = 3;
    while (**from == grouping && epi_is_digit((*from)[1]) &&
           (group == 3 || (group == 2 && grouping == ','))) {
        ++*from;
        group = copy_digits(from, to);
        count += group;
    }
    return group == 3 ? count : -1;
}

bool epi_cell_decimal(const char *text, char mark, char plain[EPI_DECIMAL_SIZE]) {
    char ascii[EPI_DECIMAL_SIZE - sizeof "e-2"];
    if (!to_ascii(text, ascii, sizeof ascii)) {
        return false;
    }
    const char *at = ascii;
    if (*at == '-') {
        *plain++ = '-';
    }
    at += *at == '-' || *at == '+';
    int digits = copy_whole_part(&at, &plain, mark);
    if (digits >= 0 && *at == mark) {
        at++;
        *plain++ = '.';
        digits += copy_digits(&at, &plain);
    }
    if (*at == 'e' || *at == 'E') {
        *plain++ = 'e';
        at++;
        if (*at == '-' || *at == '+') {
            *plain++ = *at++;
        }
        digits = copy_digits(&at, &plain) ? digits : 0;
    } else if (strcmp(at, "%") == 0 || strcmp(at, " %") == 0) {
        plain = stpcpy(plain, "e-2");
        at = "";
    }
    *plain = '\0';
    return digits > 0 && *at == '\0';
}

double epi_cell_value(const char *text, char mark) {
    char plain[EPI_DECIMAL_SIZE];
    double value;
    return epi_cell_decimal(text, mark, plain) && epi_parse_number(plain, &value) ? value : NAN;
}

epi_cell_kind epi_cell_classify(const char *text) {
    char plain[EPI_DECIMAL_SIZE];
    epi_date date;
    if (epi_cell_is_missing(text)) {
        return EPI_CELL_MISSING;
    }
    if (epi_cell_decimal(text, '.', plain) || epi_cell_decimal(text, ',', plain)) {
        return EPI_CELL_NUMBER;
    }
    return epi_date_scan(text, &date) ? EPI_CELL_DATE : EPI_CELL_TEXT;
}
