/* Builds formulas from text by plain substitution into the patterns of forms. A term of a sum
 * leaves out a weight of 1, and a product shows its sign only where a number would run into it. */
#include "model/typeset/forms.h"

#include "model/functions.h"

#include <assert.h>
#include <ctype.h>
#include <string.h>

/* TeX breaks no line between \left and \right, or under a root. Contents of more bytes than this
 * get brackets of a fixed size instead. */
enum { LONGEST_UNBROKEN = 160 };

void epi_close_bracket(epi_buffer *out, epi_notation notation, size_t opened) {
    static const char *const closers[] = {")", "\\right)", "<mo>)</mo></mrow>"};
    static const char fixed[] = {'\\', 'B', 'i', 'g',
                                 'l'}; /* as long as \left, which it replaces */
    if (notation == EPI_NOTATION_LATEX && out->length - opened > LONGEST_UNBROKEN) {
        memcpy(out->text + opened, fixed, sizeof fixed);
        epi_append(out, "\\Bigr)");
    } else {
        epi_append(out, closers[notation]);
    }
}

const char *epi_typeset(epi_typesetter math, epi_form form, const char *const *operands) {
    assert(form[math.notation]);
    epi_buffer out = {.arena = math.arena};
    const char *rest = form[math.notation];
    size_t opened = 0; /* no pattern nests its brackets */
    for (const char *mark = strchr(rest, '$'); mark; mark = strchr(rest, '$')) {
        epi_append_bytes(&out, rest, (size_t)(mark - rest));
        rest = mark + (isdigit((unsigned char)mark[2]) ? 3 : 2);
        if (mark[1] == '(') {
            opened = out.length;
            epi_append(&out, EPI_OPEN_BRACKET[math.notation]);
        } else if (mark[1] == ')') {
            epi_close_bracket(&out, math.notation, opened);
        } else {
            epi_append(&out, operands[mark[1] == 'f' ? 1 : mark[1] - 'a']);
        }
    }
    epi_append(&out, rest);
    return out.text;
}

void epi_write_factor(epi_buffer *product, epi_notation notation, const char *factor) {
    if (product->length > 0) {
        bool number = isdigit((unsigned char)factor[0]) || strncmp(factor, "\\frac", 5) == 0;
        epi_append(product, number ? EPI_TIMES_NUMBER[notation] : EPI_TIMES[notation]);
    }
    epi_append(product, factor);
}

void epi_write_term(epi_buffer *sum, epi_notation notation, epi_signed_text weight,
                    const char *factor) {
    if (sum->length > 0) {
        epi_append(sum, weight.negative ? EPI_MINUS[notation] : EPI_PLUS[notation]);
    } else if (weight.negative) {
        epi_append(sum, EPI_NEGATIVE[notation]);
    }
    if (factor && strcmp(weight.text, "1") == 0) {
        epi_append(sum, factor);
        return;
    }
    epi_typesetter math = {sum->arena, notation};
    bool enclosed = weight.sum && (factor || weight.negative || weight.text[0] == '-');
    epi_append(sum, enclosed ? EPI_TYPESET(math, EPI_BRACKETS, weight.text) : weight.text);
    if (factor) {
        epi_write_factor(sum, notation, factor);
    }
}

const char *epi_typeset_name(epi_typesetter math, const char *name) {
    epi_buffer out = {.arena = math.arena};
    epi_write_name(&out, math.notation, name);
    return out.text;
}

const char *epi_typeset_vformat(epi_typesetter math, const char *format, va_list arguments) {
    epi_buffer translated = {.arena = math.arena};
    for (; *format; format++) {
        if (*format == '*') {
            epi_append(&translated, EPI_TIMES[math.notation]);
        } else if (math.notation == EPI_NOTATION_LATEX || !strchr("\\$", *format)) {
            epi_append_bytes(&translated, format, 1);
        }
    }
    epi_buffer out = {.arena = math.arena};
    epi_append_vformat(&out, translated.text, arguments);
    return out.text;
}

const char *epi_typeset_format(epi_typesetter math, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *text = epi_typeset_vformat(math, format, arguments);
    va_end(arguments);
    return text;
}

const char *const *epi_call_form(int function) {
    if (function == EPI_FN_GAMMA) {
        return EPI_GAMMA;
    }
    return function == EPI_FN_SQRT ? EPI_ROOT : EPI_CALL;
}

const char *epi_typeset_call(epi_typesetter math, int function, const char *argument) {
    bool long_root = function == EPI_FN_SQRT && strlen(argument) > LONGEST_UNBROKEN;
    return EPI_TYPESET(math, long_root ? EPI_CALL : epi_call_form(function), argument,
                       epi_functions[function].name);
}

const char *epi_typeset_signed(epi_typesetter math, epi_signed_text value) {
    epi_buffer out = {.arena = math.arena};
    epi_write_term(&out, math.notation, value, NULL);
    return out.text;
}
