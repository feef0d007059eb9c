/* The forms are those of XML Schema's double, and of section 4.4.1.1 of MathML 2.0 for <cn>. A
 * number is either read whole or refused. */
#include "numbers.h"

#include "base/text/ascii.h"
#include "base/text/number.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>

enum { DECIMAL = 10, HIGHEST_BASE = 36, LONGEST_QUOTE = 40 };

/* Beyond this, no mantissa that fits in a file brings a number back into range. */
static const double HUGE_EXPONENT = 1e9;

/* The number being read. */
typedef struct {
    const xml_scanner *scanner;
    epi_arena *scratch;
    epi_position where;
} number_place;

static _Noreturn void refuse(const number_place *place, const char *text, const char *fault) {
    XML_FAIL(place->scanner, place->where, "not valid SBML: '%.*s' %s", LONGEST_QUOTE, text, fault);
}

/* The text without white space at its ends, and with references such as &#10; in ASCII resolved. */
static const char *trimmed(const number_place *place, xml_span span) {
    char *text = epi_copy_text(place->scratch, span.start, (size_t)span.length);
    size_t length = 0;
    for (char *at = text; *at; at++) {
        char *end = at;
        bool is_reference = at[0] == '&' && at[1] == '#';
        long code =
            is_reference ? strtol(at + 2 + (at[2] == 'x'), &end, at[2] == 'x' ? 16 : 10) : 0;
        is_reference = code > 0 && code <= SCHAR_MAX && *end == ';';
        text[length++] = (char)(is_reference ? code : *at);
        at = is_reference ? end : at;
    }
    return epi_copy_trimmed(place->scratch, text, length);
}

static double decimal(const number_place *place, const char *text) {
    double value = 0;
    if (!*text || epi_scan_number(text, strlen(text), &value) != strlen(text)) {
        refuse(place, text,
               strchr(text, ',') ? "is not a number: SBML has a decimal point, and no commas"
                                 : "is not a number");
    }
    if (isinf(value)) {
        refuse(place, text, "is too large for a double");
    }
    return value;
}

static double real(const number_place *place, const char *text) {
    const char *word = text + (*text == '-' || *text == '+');
    if (epi_same_word(word, "inf") || epi_same_word(word, "infinity")) {
        return *text == '-' ? -INFINITY : INFINITY;
    }
    return epi_same_word(word, "nan") ? NAN : decimal(place, text);
}

/* Tools also write a whole number as 2.0 or 1e3. */
static double integer(const number_place *place, const char *text, int base) {
    if (base == DECIMAL) {
        double value = decimal(place, text);
        if (value != floor(value)) {
            refuse(place, text, "is not a whole number, as its type says");
        }
        return value;
    }
    char *end = NULL;
    errno = 0;
    long long value = strtoll(text, &end, base);
    if (end == text || *end || errno) {
        refuse(place, text,
               epi_format(place->scratch, "is not a whole number of 63 bits in base %d", base));
    }
    return (double)value;
}

/* The two parts are joined as text, so that the number is rounded only once. */
static double scientific(const number_place *place, const char *mantissa, const char *exponent) {
    decimal(place, mantissa);
    int length = (int)strcspn(mantissa, "eE");
    double power = integer(place, exponent, DECIMAL) +
                   (mantissa[length] ? decimal(place, mantissa + length + 1) : 0);
    power = fmax(-HUGE_EXPONENT, fmin(power, HUGE_EXPONENT));
    return decimal(place, epi_format(place->scratch, "%.*se%.0f", length, mantissa, power));
}

bool epi_sbml_attribute_number(const xml_scanner *scanner, const xml_token *tag,
                               const xml_attribute *attribute, double *value) {
    number_place place = {scanner, epi_arena_child(scanner->arena), tag->where};
    const char *text = trimmed(&place, attribute->value);
    bool given = *text != '\0';
    *value = given ? real(&place, text) : NAN;
    epi_arena_free(place.scratch);
    return given;
}

static const char *attribute_or(const number_place *place, const char *name, const char *usual) {
    const xml_attribute *attribute = xml_find_attribute(place->scanner, name);
    return attribute ? trimmed(place, attribute->value) : usual;
}

/* Reads the texts before and after <sep/>. Without one, the second is NULL. */
static void read_parts(xml_scanner *scanner, const number_place *place, const xml_token *start,
                       const char *parts[2]) {
    epi_buffer texts[2] = {{.arena = place->scratch}, {.arena = place->scratch}};
    int last = 0;
    for (bool ended = start->is_empty; !ended;) {
        xml_token token = xml_next(scanner);
        if (token.kind == XML_TEXT || token.kind == XML_CDATA) {
            epi_append_bytes(&texts[last], token.text.start, (size_t)token.text.length);
        } else if (token.kind == XML_START_TAG && last == 0 &&
                   xml_is(xml_local_name(token.text), "sep")) {
            xml_skip_element(scanner, &token);
            last = 1;
        } else if (token.kind == XML_END_TAG && xml_equal(token.text, start->text)) {
            ended = true;
        } else {
            XML_FAIL(scanner, token.where, "expected </%.*s>, to close the number on line %d",
                     XML_PRINT(start->text), start->where.line);
        }
    }
    for (int i = 0; i <= last; i++) {
        parts[i] = trimmed(place, (xml_span){epi_buffer_text(&texts[i]), (int)texts[i].length});
    }
}

static sbml_number number_of(const number_place *place, const char *type, int base,
                             const char *const parts[2]) {
    if (strcmp(type, "rational") == 0) {
        double numerator = integer(place, parts[0], base);
        return (sbml_number){numerator, parts[1] ? integer(place, parts[1], base) : 1};
    }
    bool is_integer = strcmp(type, "integer") == 0;
    bool is_scientific = strcmp(type, "e-notation") == 0;
    if (!is_integer && !is_scientific && strcmp(type, "real") != 0) {
        refuse(place, type, "is not a type of number: real, integer, rational or e-notation");
    }
    if (parts[1] && !is_scientific) {
        refuse(place, type, "is a type of number that has no <sep/>");
    }
    if (base != DECIMAL && !is_integer) {
        refuse(place, type, "is a type of number that is read only in base 10");
    }
    if (is_integer) {
        return (sbml_number){integer(place, parts[0], base), 1};
    }
    return (sbml_number){parts[1] ? scientific(place, parts[0], parts[1]) : real(place, parts[0]),
                         1};
}

sbml_number epi_sbml_read_cn(xml_scanner *scanner, const xml_token *start) {
    number_place place = {scanner, epi_arena_child(scanner->arena), start->where};
    const char *type = attribute_or(&place, "type", "real");
    const char *base_text = attribute_or(&place, "base", "10");
    double base = 0;
    if (!epi_parse_number(base_text, &base) || base != floor(base) || base < 2 ||
        base > HIGHEST_BASE) {
        refuse(&place, base_text, "is not a base from 2 to 36");
    }
    const char *parts[2] = {NULL, NULL};
    read_parts(scanner, &place, start, parts);
    sbml_number number = number_of(&place, type, (int)base, parts);
    epi_arena_free(place.scratch);
    return number;
}
