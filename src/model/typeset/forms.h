/* A form is a piece of mathematical notation, such as a fraction, a power or a plus sign. It has a
 * pattern in each notation, which is literal text apart from these placeholders:
 *
 *   $a $b $c  the operands
 *   $( $)     brackets that grow with their contents
 *   $f        the name of a function, which counts as operand b
 *
 * and, for when expression.c fills it from a graph,
 *
 *   $a6       an operand, in brackets if its precedence is below 6
 *   $+ $- $*  a sign, whose form depends on the operand after it
 *
 * The functions here build formulas from operands that are already text. They never add brackets
 * by precedence, so that the caller can lay a formula out as a paper does. */
#ifndef EPI_MODEL_TYPESET_FORMS_H
#define EPI_MODEL_TYPESET_FORMS_H

#include "model/graph.h"
#include "model/typeset/notation.h"

/* The patterns, by notation. */
typedef const char *const epi_form[3];

/* Signs and symbols, which have no operand. */
static epi_form EPI_PLUS = {" + ", " + ", "<mo>+</mo>"};
static epi_form EPI_MINUS = {" - ", " - ", "<mo>−</mo>"};
static epi_form EPI_NEGATIVE = {"-", "-", "<mo form=\"prefix\">−</mo>"};
static epi_form EPI_TIMES = {"*", "\\,", "<mspace width=\"0.17em\"></mspace>"};
static epi_form EPI_TIMES_NUMBER = {"*", " \\cdot ", "<mo>⋅</mo>"};
static epi_form EPI_OPEN_BRACKET = {"(", "\\left(", "<mrow><mo>(</mo>"};
static epi_form EPI_ELLIPSIS = {"...", "\\dots ", "<mi>…</mi>"};
static epi_form EPI_PRIME = {"'", "'", "<mo>′</mo>"};

static epi_form EPI_FRACTION = {"$a6/$b7", "\\frac{$a}{$b}",
                                "<mfrac><mrow>$a</mrow><mrow>$b</mrow></mfrac>"};
static epi_form EPI_POWER = {"$a8^$b7", "{$a8}^{$b}",
                             "<msup><mrow>$a8</mrow><mrow>$b</mrow></msup>"};
static epi_form EPI_CALL = {"$f($a)", "\\operatorname{$f}$($a$)", "<mi>$f</mi>$($a$)"};
static epi_form EPI_ROOT = {"sqrt($a)", "\\sqrt{$a}", "<msqrt>$a</msqrt>"};
static epi_form EPI_GAMMA = {"Gamma($a)", "\\Gamma$($a$)",
                             "<mi mathvariant=\"normal\">Γ</mi>$($a$)"};
static epi_form EPI_LABEL = {"$a", "\\text{$a}", "<mtext>$a</mtext>"};

/* The rest have no MathML. TeX can break a line inside the first, whose size is fixed. The last are
 * the brackets that an exponent or a denominator needs only in plain text. */
static epi_form EPI_BRACKETS = {"($a)", "\\bigl($a\\bigr)"};
static epi_form EPI_TALL_BRACKETS = {"($a)", "$($a$)"};
static epi_form EPI_SQUARE_BRACKETS = {"($a)", "\\Bigl[$a\\Bigr]"};
static epi_form EPI_GROUP = {"($a)", "$a"};

/* Quotients and products whose long operands TeX can break into lines. */
static epi_form EPI_SLASH = {"$a6/$b7", "$a6/\\allowbreak $b7"};
static epi_form EPI_WIDE_SLASH = {"$a / $b", "$a \\mathbin{\\Big/} $b"};
static epi_form EPI_FACTOR_OVER = {"$a/$b", "\\frac{1}{$b}\\,$a"};
static epi_form EPI_SUM_OVER = {"($a)/$b", "\\frac{1}{$b}\\Bigl[$a\\Bigr]"};
static epi_form EPI_TIMES_SUM = {"$a*($b)", "$a\\Bigl[$b\\Bigr]"};

static epi_form EPI_SUPERSCRIPT = {"$a^$b", "$a^{$b}"}; /* a power of one letter */
static epi_form EPI_SUMMATION = {"sum($a..$b, $c)", "\\sum_{$a}^{$b} $c"};
static epi_form EPI_INTEGRAL_TO_T = {"integral(0..t, $a)", "\\int_0^t \\Bigl[$a\\Bigr]\\,dt"};
static epi_form EPI_LAPLACE = {"L{$a}", "\\mathcal{L}\\{$a\\}"};
static epi_form EPI_CHOOSE = {"binomial($a, $b)", "\\binom{$a}{$b}"};
static epi_form EPI_FOR_POSITIVE = {"$a  for $b > 0", "$a \\quad ($b > 0)"};

/* The form of a call of that function. */
const char *const *epi_call_form(int function);

/* Closes the EPI_OPEN_BRACKET that stands at offset `opened` in `out`. */
void epi_close_bracket(epi_buffer *out, epi_notation notation, size_t opened);

/* Text that starts with "-" if `negative`, and goes on with `text`. */
typedef struct {
    const char *text;
    bool negative;
    bool sum; /* `text` needs brackets as a factor */
} epi_signed_text;

/* These append to a product, or to a sum, that starts as an empty buffer. A term is `weight` times
 * `factor`, which may be NULL. */
void epi_write_factor(epi_buffer *product, epi_notation notation, const char *factor);
void epi_write_term(epi_buffer *sum, epi_notation notation, epi_signed_text weight,
                    const char *factor);

/* The functions that follow return their text, in this arena and notation. */
typedef struct {
    epi_arena *arena;
    epi_notation notation;
} epi_typesetter;

const char *epi_typeset(epi_typesetter math, epi_form form, const char *const *operands);
#define EPI_TYPESET(math, form, ...) epi_typeset(math, form, (const char *[3]){__VA_ARGS__})

/* As printf, for what the two notations write alike but for three characters in the format: * is
 * the sign of a product, and plain text drops \ and $, as in "\\delta(k)" and "where $%s$ is". */
const char *epi_typeset_format(epi_typesetter math, const char *format, ...) EPI_PRINTF(2, 3);
const char *epi_typeset_vformat(epi_typesetter math, const char *format, va_list arguments)
    EPI_PRINTF(2, 0);

const char *epi_typeset_name(epi_typesetter math, const char *name);
const char *epi_typeset_call(epi_typesetter math, int function, const char *argument);
const char *epi_typeset_signed(epi_typesetter math, epi_signed_text value);

/* A decimal as printf gives it. In LaTeX it stays on one line. */
const char *epi_typeset_decimal(epi_typesetter math, const char *decimal);

/* A fraction of unsigned integers of any length; just the numerator if the denominator is "1". */
const char *epi_typeset_ratio(epi_typesetter math, const char *numerator, const char *denominator);

/* A name with a further subscript, as in x_k. It is still to be typeset. */
const char *epi_subscripted_name(epi_typesetter math, const char *name, const char *subscript);

#endif
