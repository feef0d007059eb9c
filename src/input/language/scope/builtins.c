/* The built-in functions are the smooth functions of model/functions.h and those in this table. */
#include "input/language/scope/builtins.h"

#include "model/curve.h"
#include "model/functions.h"

#include <string.h>

static const epi_builtin builtins[] = {
    {"sum", EPI_BUILTIN_REDUCTION, 0},
    {"prod", EPI_BUILTIN_REDUCTION, 0},
    {"if", EPI_BUILTIN_IF, 0},
    {"min", EPI_BUILTIN_FOLD, EPI_OP_MIN},
    {"max", EPI_BUILTIN_FOLD, EPI_OP_MAX},
    {"column", EPI_BUILTIN_COLUMN, 0},
    {"matrix", EPI_BUILTIN_MATRIX, 0},
    {"step", EPI_BUILTIN_CURVE, EPI_CURVE_STEP},
    {"linear", EPI_BUILTIN_CURVE, EPI_CURVE_LINEAR},
    {"spline", EPI_BUILTIN_CURVE, EPI_CURVE_SPLINE},
    {"abs", EPI_BUILTIN_UNARY, EPI_OP_ABS},
    {"floor", EPI_BUILTIN_UNARY, EPI_OP_FLOOR},
    {"mod", EPI_BUILTIN_BINARY, EPI_OP_MOD},
    {"pow", EPI_BUILTIN_BINARY, EPI_OP_POWER},
    {"ceil", EPI_BUILTIN_CEIL, 0},
    {"round", EPI_BUILTIN_ROUND, 0},
    {"sign", EPI_BUILTIN_SIGN, 0},
    {"ln", EPI_BUILTIN_SMOOTH, EPI_FN_LOG},
    {"arcsin", EPI_BUILTIN_SMOOTH, EPI_FN_ASIN},
    {"arccos", EPI_BUILTIN_SMOOTH, EPI_FN_ACOS},
    {"arctan", EPI_BUILTIN_SMOOTH, EPI_FN_ATAN},
    {"sec", EPI_BUILTIN_RECIPROCAL, EPI_FN_COS},
    {"csc", EPI_BUILTIN_RECIPROCAL, EPI_FN_SIN},
    {"cot", EPI_BUILTIN_RECIPROCAL, EPI_FN_TAN},
    {"sech", EPI_BUILTIN_RECIPROCAL, EPI_FN_COSH},
    {"csch", EPI_BUILTIN_RECIPROCAL, EPI_FN_SINH},
    {"coth", EPI_BUILTIN_RECIPROCAL, EPI_FN_TANH},
};

const char *const epi_gamma_spellings[] = {"Gamma", "Γ", "gamma", NULL};

bool epi_spells_gamma(const char *name) {
    const char *const *spelling = epi_gamma_spellings;
    while (*spelling && strcmp(*spelling, name) != 0) {
        spelling++;
    }
    return *spelling != NULL;
}

epi_builtin epi_builtin_find(const char *name) {
    for (int i = 0; i < EPI_COUNT(builtins); i++) {
        if (strcmp(builtins[i].name, name) == 0) {
            return builtins[i];
        }
    }
    int smooth = epi_spells_gamma(name) ? EPI_NONE : epi_function_find(name);
    return (epi_builtin){name, smooth == EPI_NONE ? EPI_BUILTIN_NONE : EPI_BUILTIN_SMOOTH, smooth};
}

void epi_builtin_suggest(epi_suggestion *suggestion) {
    for (int i = 0; i < EPI_FUNCTION_COUNT; i++) {
        epi_suggestion_offer(suggestion, epi_functions[i].name);
    }
    for (int i = 0; i < EPI_COUNT(builtins); i++) {
        epi_suggestion_offer(suggestion, builtins[i].name);
    }
}
