/* Tells dates from numbers. A cell holds only a serial number, and it is the number format of its
 * style that makes it a date (ECMA-376, part 1, 18.8.30 and 18.8.31). */
#include "book.h"

#include "base/names.h"
#include "input/table/date.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    SERIAL_OF_1970 = 25569,
    DAYS_FROM_1900_TO_1904 = 1462,
    FALSE_LEAP_DAY = 60,     /* 29 February 1900, which Excel counts as Lotus 1-2-3 did */
    FIRST_SERIAL = -328716,  /* 1 January 1000 */
    END_OF_SERIALS = 2958466 /* 1 January 10000 */
};

/* The formats that are known by number alone. Those from 27 to 36 and from 50 are East Asian. */
static xlsx_format builtin_format(long id) {
    static const struct {
        int first, last;
        xlsx_format format;
    } ranges[] = {
        {14, 17, XLSX_DATE},        {18, 21, XLSX_TIME_OF_DAY}, {22, 22, XLSX_DATE},
        {27, 31, XLSX_DATE},        {32, 35, XLSX_TIME_OF_DAY}, {36, 36, XLSX_DATE},
        {45, 45, XLSX_TIME_OF_DAY}, {46, 46, XLSX_DURATION},    {47, 47, XLSX_TIME_OF_DAY},
        {50, 58, XLSX_DATE},        {71, 81, XLSX_DATE}};
    for (int i = 0; i < EPI_COUNT(ranges); i++) {
        if (id >= ranges[i].first && id <= ranges[i].last) {
            return ranges[i].format;
        }
    }
    return XLSX_NUMBER;
}

/* The end of the token at `at`: quoted text, a bracket, an escaped character or a plain one. */
static const char *token_end(const char *at) {
    if (*at == '"' || *at == '[') {
        const char *end = strchrnul(at + 1, *at == '"' ? '"' : ']');
        return end + (*end != '\0');
    }
    return at + (strchr("\\_*", *at) && at[1] ? 2 : 1);
}

/* What a code such as dd/mm/yyyy or 0.0 "days" shows. */
static xlsx_format custom_format(const char *code) {
    bool calendar = false;
    bool clock = false;
    for (const char *at = code; *at; at = token_end(at)) {
        size_t elapsed = *at == '[' ? strspn(at + 1, "hHmMsS") : 0;
        if (elapsed > 0 && at[1 + elapsed] == ']') {
            return XLSX_DURATION;
        }
        if (strchr("yYdD", *at)) {
            return XLSX_DATE;
        }
        calendar |= *at == 'm' || *at == 'M'; /* beside hours or seconds, it is minutes */
        clock |= strchr("hHsS", *at) != NULL;
    }
    if (clock) {
        return XLSX_TIME_OF_DAY;
    }
    return calendar ? XLSX_DATE : XLSX_NUMBER;
}

static void read_custom_formats(epi_arena *arena, xlsx_part *part, epi_names *custom) {
    for (int depth = xlsx_depth(part); xlsx_find(part, depth, "numFmt");) {
        epi_names_put(arena, custom, epi_copy_string(arena, xlsx_attribute(part, "numFmtId")),
                      (int)custom_format(xlsx_attribute(part, "formatCode")));
    }
}

static void read_cell_styles(xlsx_book *book, xlsx_part *part, const epi_names *custom) {
    for (int depth = xlsx_depth(part); xlsx_find(part, depth, "xf");) {
        const char *id = xlsx_attribute(part, "numFmtId");
        int format = epi_names_find(custom, id);
        EPI_PUSH(book->package.arena, book->formats,
                 format >= 0 ? (xlsx_format)format : builtin_format(strtol(id, NULL, 10)));
    }
}

void xlsx_read_styles(xlsx_book *book, const char *part_name) {
    xlsx_part *part = xlsx_part_open(&book->package, part_name);
    epi_names custom = {0};
    while (xlsx_next(part, 0)) {
        if (xlsx_is(part, "numFmts")) {
            read_custom_formats(book->package.arena, part, &custom);
        } else if (xlsx_is(part, "cellXfs")) {
            read_cell_styles(book, part, &custom);
        }
    }
    xlsx_part_close(part);
}

static void append_clock(epi_buffer *out, double days) {
    long long seconds = llround(fabs(days) * EPI_SECONDS_A_DAY);
    epi_append_format(out, "%s%02lld:%02lld:%02lld", days < 0 ? "-" : "", seconds / 3600,
                      seconds / 60 % 60, seconds % 60);
}

static void append_date(epi_buffer *out, double serial, bool from_1904) {
    if (from_1904) {
        serial += DAYS_FROM_1900_TO_1904;
    } else if (floor(serial) == FALSE_LEAP_DAY) {
        epi_append(out, "1900-02-29");
        return;
    } else if (serial >= 1 && serial < FALSE_LEAP_DAY) {
        serial++;
    }
    char text[EPI_DATE_SIZE];
    epi_date_format(serial - SERIAL_OF_1970, text);
    epi_append(out, text);
}

void xlsx_append_number(epi_buffer *out, const xlsx_book *book, double value, long style) {
    if (style < 0 || (style > 0 && style >= book->formats.count)) {
        xlsx_raise_damaged(&book->package, "a cell has a style that is not defined");
    }
    xlsx_format format = book->formats.count ? book->formats.items[style] : XLSX_NUMBER;
    if (format == XLSX_NUMBER) {
        char text[EPI_NUMBER_SIZE];
        epi_append_bytes(out, text, epi_format_number(value, text));
    } else if (value < FIRST_SERIAL || value >= END_OF_SERIALS) {
        epi_append(out, "\"########\""); /* as Excel shows it */
    } else if (format == XLSX_DURATION || (format == XLSX_TIME_OF_DAY && value < 1)) {
        append_clock(out, value);
    } else {
        append_date(out, value, book->from_1904);
    }
}
