/* Typesets a rational function as a paper prints it: an expanded numerator over a factored
 * denominator, with integer coefficients in both. Each is its primitive part times
 * an integer, and the two integers are the ratio of their contents in lowest terms. */
#include "exact/ring/symbolic.h"

#include <string.h>

enum {
    LONGEST_IN_FRACTION = 120,   /* bytes; TeX breaks no line inside a fraction */
    MOST_TERMS_TO_FACTOR = 5000, /* a longer denominator would take too long, and stays expanded */
    HIGHEST_DEGREE_TO_FACTOR = 2000, /* as does a sum of a higher degree */
    USES_OF_A_SYMBOL = 1000 /* the copies of a symbol's text that the budget is charged for */
};

static const char *bracketed_if(bool needed, epi_typesetter math, const char *text) {
    return needed ? EPI_TYPESET(math, EPI_BRACKETS, text) : text;
}

static void write_power(epi_buffer *product, epi_typesetter math, const char *base, ulong power) {
    if (power > 1) {
        char digit[] = {(char)('0' + power), '\0'}; /* printf would take a third of all the time */
        const char *exponent = power < 10 ? digit : epi_format(math.arena, "%lu", power);
        base = EPI_TYPESET(math, EPI_POWER, base, exponent);
    }
    epi_write_factor(product, math.notation, base);
}

/* `multiplier` times `a`. */
static const char *polynomial_text(epi_function_field *field, epi_typesetter math,
                                   const fmpz_mpoly_struct *a, fmpz multiplier) {
    ulong *powers = EPI_NEW(math.arena, ulong, field->capacity);
    fmpq *coefficient = field->numbers + 1;
    epi_buffer sum = {.arena = math.arena};
    for (slong i = 0; i < a->length; i++) {
        epi_typesetter scratch = {epi_arena_child(math.arena), math.notation};
        epi_buffer monomial = {.arena = scratch.arena};
        fmpz_mpoly_get_term_exp_ui(powers, a, i, field->context->zctx);
        for (int v = 0; v < field->symbols.count; v++) {
            if (powers[v]) {
                const epi_indeterminate *symbol = &field->symbols.items[v];
                const char *base = bracketed_if(symbol->is_power && powers[v] > 1, scratch,
                                                symbol->texts[math.notation]);
                write_power(&monomial, scratch, base, powers[v]);
            }
        }
        fmpz_mul(fmpq_numref(coefficient), a->coeffs + i, &multiplier);
        fmpz_one(fmpq_denref(coefficient));
        epi_write_term(&sum, math.notation,
                       field->rationals->typeset(field->rationals, scratch, coefficient),
                       monomial.text);
        epi_arena_free(scratch.arena);
    }
    return epi_buffer_text(&sum);
}

/* Appends the factors of a primitive polynomial to a product, and returns their number. */
static int write_factors(epi_buffer *product, epi_function_field *field, epi_typesetter math,
                         const fmpz_mpoly_struct *a) {
    bool is_quick = a->length == 1 || (a->length <= MOST_TERMS_TO_FACTOR &&
                                       epi_polynomial_degree(field, a) <= HIGHEST_DEGREE_TO_FACTOR);
    bool factored = is_quick && fmpz_mpoly_factor(field->factors, a, field->context->zctx);
    int count = factored ? (int)field->factors->num : 1;
    for (int i = 0; i < count; i++) {
        const fmpz_mpoly_struct *factor = factored ? field->factors->poly + i : a;
        ulong power = factored ? fmpz_get_ui(field->factors->exp + i) : 1;
        const char *text = polynomial_text(field, math, factor, 1);
        bool compound = factor->length > 1 || (power > 1 && strchr(text, '^'));
        write_power(product, math, bracketed_if(compound, math, text), power);
    }
    return count;
}

/* A part too long for a fraction stands beside it, where it can break into lines. */
static const char *fraction_text(epi_typesetter math, epi_signed_text numerator,
                                 const char *denominator, int factor_count) {
    const char *enclosed = bracketed_if(numerator.sum, math, numerator.text);
    if (math.notation != EPI_NOTATION_LATEX || strlen(denominator) > LONGEST_IN_FRACTION) {
        return EPI_TYPESET(math, EPI_SLASH, enclosed,
                           bracketed_if(factor_count > 1, math, denominator));
    }
    if (strlen(numerator.text) > LONGEST_IN_FRACTION) {
        return epi_format(math.arena, "%s%s", EPI_TYPESET(math, EPI_FRACTION, "1", denominator),
                          enclosed);
    }
    return EPI_TYPESET(math, EPI_FRACTION, numerator.text, denominator);
}

epi_signed_text epi_symbolic_typeset(epi_ring *ring, epi_typesetter math, const void *a) {
    epi_free_caches_at_thread_exit();
    if (ring->vanishes(ring, a)) {
        return (epi_signed_text){"0", false, false};
    }
    epi_function_field *field = (epi_function_field *)ring;
    const epi_rational_function *value = a;
    epi_typesetter scratch = {epi_arena_child(math.arena), math.notation};
    fmpq *content = field->numbers;
    fmpq_div(content, value->numerator.content, value->denominator.content);
    epi_signed_text result = {NULL, fmpq_sgn(content) < 0, value->numerator.zpoly->length > 1};
    fmpq_abs(content, content);
    result.text = polynomial_text(field, scratch, value->numerator.zpoly, *fmpq_numref(content));

    epi_buffer denominator = {.arena = scratch.arena};
    int factor_count = 0;
    if (!fmpz_is_one(fmpq_denref(content))) {
        fmpq integer = {*fmpq_denref(content), 1}; /* a view, which needs no clearing */
        epi_append(&denominator,
                   field->rationals->typeset(field->rationals, scratch, &integer).text);
        factor_count++;
    }
    factor_count += write_factors(&denominator, field, scratch, value->denominator.zpoly);
    if (factor_count > 0) {
        result.text = fraction_text(scratch, result, denominator.text, factor_count);
        result.sum = false;
    }
    result.text = epi_copy_string(math.arena, result.text);
    epi_arena_free(scratch.arena);
    return result;
}

static const char *text_of(epi_ring *ring, epi_typesetter math, const void *a) {
    return epi_typeset_signed(math, epi_symbolic_typeset(ring, math, a));
}

/* Functions of functions repeat their arguments, so their text can double at each level. */
static epi_indeterminate charged(epi_ring *ring, epi_indeterminate symbol) {
    double bytes = (double)strlen(symbol.texts[EPI_NOTATION_LATEX]);
    epi_budget_store(ring->budget, USES_OF_A_SYMBOL * bytes);
    return symbol;
}

epi_indeterminate epi_symbol_for_call(epi_ring *ring, int function, const void *a) {
    epi_indeterminate symbol = {.is_power = false};
    for (int notation = 0; notation < EPI_COUNT(symbol.texts); notation++) {
        epi_typesetter math = {ring->arena, notation};
        const char *argument = text_of(ring, math, a);
        symbol.texts[notation] = function == EPI_FN_GAMMA
                                     ? epi_typeset_format(math, "\\Gamma(%s)", argument)
                                     : epi_typeset_call(math, function, argument);
    }
    return charged(ring, symbol);
}

epi_indeterminate epi_symbol_for_power(epi_ring *ring, const void *a, const void *b) {
    static const char operators[] = "+-*/^";
    epi_typesetter text = {ring->arena, EPI_NOTATION_EPI};
    epi_typesetter latex = {ring->arena, EPI_NOTATION_LATEX};
    const char *base = text_of(ring, text, a);
    const char *exponent = text_of(ring, text, b);
    bool compound = strpbrk(base, operators);
    epi_indeterminate symbol = {.is_power = true};
    symbol.texts[EPI_NOTATION_EPI] =
        EPI_TYPESET(text, EPI_POWER, bracketed_if(compound, text, base),
                    bracketed_if(strpbrk(exponent, operators), text, exponent));
    base = bracketed_if(compound, latex, text_of(ring, latex, a));
    symbol.texts[EPI_NOTATION_LATEX] = EPI_TYPESET(latex, EPI_POWER, base, text_of(ring, latex, b));
    return charged(ring, symbol);
}
