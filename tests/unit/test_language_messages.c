/* Every message of the language. A | in a model marks where the message must point. */
#include "base/buffer.h"
#include "language_support.h"

#include <string.h>

typedef struct {
    const char *model; /* from line 2; line 1 gives S its initial value */
    const char *message;
} mistake;

/* Writes the model without its mark, and the place of the mark. */
static void unmark(const char *marked, char text[200], char place[30]) {
    const char *mark = marked + strcspn(marked, "|");
    int line = 2;
    int column = 1;
    for (const char *at = marked; at < mark; at++) {
        line += *at == '\n';
        column = *at == '\n' ? 1 : column + ((*at & 0xC0) != 0x80);
    }
    epi_print_to(text, 200, "S(0) = 1; at 0: S = 1\n%.*s%s", (int)(mark - marked), marked,
                 mark + 1);
    epi_print_to(place, 30, "m.epi:%d:%d: ", line, column);
}

static void check_mistakes(const mistake *mistakes, int count, epi_status status) {
    int failures = 0;
    for (int i = 0; i < count; i++) {
        char text[200];
        char place[30];
        unmark(mistakes[i].model, text, place);
        epi_error error = {EPI_OK, ""};
        epi_model *model = language_try(text, &error);
        const char *got = model && model->warnings.count ? model->warnings.items[0] : error.message;
        if (error.status != status || strstr(got, place) != got ||
            !strstr(got, mistakes[i].message)) {
            print_error("wanted %s%s\n   got %s\n", place, mistakes[i].message, got);
            failures++;
        }
        epi_model_free(model);
    }
    assert_int_equal(failures, 0);
}

static void slips_of_syntax_are_explained(void **state) {
    (void)state;
    const mistake mistakes[] = {
        {"x = 2 |beta", "to multiply, write *"},
        {"x = 2|(1 - y)", "to multiply, write *"},
        {"x = 1 |y = 2", "separate statements with ;"},
        {"x = 0|,3", "decimal point"},
        {"x = 1 |000", "without spaces"},
        {"x |<- 1", "define a name with ="},
        {"x = 5|%", "0.05 for 5%"},
        {"|// note", "a comment starts with #"},
        {"x = 1\n|+ 2", "leave the operator at the end of the line before"},
        {"x = if(t |= 1, 2, 3)", "compare with =="},
        {"when S |= 1: S = 0", "compare with =="},
        {"S'|' = 1", "only a first derivative"},
        {"a = 1|..3", "a range belongs in an index line"},
        {"x = 1 +|", "but the statement ends here"},
        {"x = |$", "not '$'"},
        {"x = |\001", "not 'U+0001'"},
        {"x = |(1 + 2\ny = 3", "this '(' is never closed"},
        {"x = (|[1, 2)", "this '[' is never closed"},
        {"x = 1|)", "this ')' closes nothing"},
        {"x = step(|\"a.csv)", "quotation mark is never closed"},
        {"x = |1e999", "too large"},
        {"x = |1e-999", "too small"},
        {"x = S[|]", "expected a subscript"},
        {"|f(x) = x", "only (0) or (t) may follow 'f'"},
        {"|S(0) -> @ 1", "without round brackets"},
        {"dS/|dx = 1", "expected 'dt'"},
        {"S -> I|", "'@' and the flow's rate"},
        {"-> |@ 1", "expected a compartment"},
        {"|estimat x in [0, 1]", "did you mean 'estimate'?"},
        {"estimate x in |(0, 1)", "bounds such as"},
        {"at |t = 3: S = 0", "write the time alone"},
        {"observe y |= poisson(S)", "'~' and a distribution"},
        {"index a = 1|:3", "a range is written 1..16"},
        {"index a = 1, 2, |..., 9", "write a range as 1..16"},
        {"index a = |label(\"people.csv\")", "expected labels("},
    };
    check_mistakes(mistakes, EPI_COUNT(mistakes), EPI_BAD_INPUT);
}

static void mistakes_in_definitions_are_named(void **state) {
    (void)state;
    const mistake mistakes[] = {
        {"gamma = 1; x = |gama", "unknown name 'gama'; did you mean 'gamma'?"},
        {"β = 1; x = β*|βS", "did you mean 'β*S'?"},
        {"x = |e^2", "write exp(x)"},
        {"x = |time", "did you mean 't'?"},
        {"x = |epx(1)", "unknown function 'epx'; did you mean 'exp'?"},
        {"x = |exp", "needs its arguments"},
        {"x = |exp(1, 2)", "exp has 2 arguments here; write exp(x)"},
        {"x = |if(t < 1, 2)", "write if(condition, value, otherwise)"},
        {"x = |factorial(t)", "constant whole number"},
        {"x = |\"text\"", "text in quotes is no number"},
        {"b = 1; x = |b(1 - S)", "'b' is not a function; to multiply, write *"},
        {"x = |S(t - 5)", "there are no delays"},
        {"x = |pi(2)", "takes no brackets"},
        {"|t = 1", "'t' is time"},
        {"|π = 3", "choose another name"},
        {"x = 1\n|x = 2", "'x' is defined twice; it is also on line 2"},
        {"|S(0) = 2", "the initial value of 'S' is defined twice"},
        {"S' = 1; |S' = 2", "the equation of 'S' is defined twice"},
        {"f: S -> @ 1; |f: -> S @ 1", "'f' is defined twice"},
        {"|S = 5", "an initial value is written S(0) ="},
        {"x = 1; |x: S -> @ 1", "cannot also be a flow"},
        {"S -> |I @ 1", "'I' has no initial value, such as I(0) = 0"},
        {"|s' = 1", "did you mean 'S'?"},
        {"S -> @ 1\n|S' = 1", "'S' has both a flow (line 2) and an equation"},
        {"S -> |S @ 1", "back to itself"},
        {"|a = b; b = c + 1; c = a", "circular definition: a -> b -> c -> a"},
        {"|N = N", "circular definition: N -> N"},
        {"|I(0) = N - 1; N = S + I", "circular definition: I(0) -> N -> I(0)"},
        {"|f: S -> @ f", "circular definition: f -> f"},
        {"z = 0; x = 2 + 1|/z", "'x' is not a finite number: division by zero"},
        {"I(0) = |log(0)", "'I(0)' is not a finite number: the logarithm of zero"},
    };
    check_mistakes(mistakes, EPI_COUNT(mistakes), EPI_BAD_INPUT);
}

static void mistakes_in_groups_are_named(void **state) {
    (void)state;
    const mistake mistakes[] = {
        {"index a = 1..2; index |a = 1..3", "'a' is defined twice"},
        {"index a = x, y, |x", "the label 'x' appears twice"},
        {"index a = |5..1", "runs backwards"},
        {"index a = 1..|2.5", "must be a whole number, not 2.5"},
        {"index a = 1..|t", "must be a constant"},
        {"index a = 1..|S", "cannot depend on the compartment 'S'"},
        {"index |a = 1..n; n = sum(a, 1)", "circular definition: a -> n -> a"},
        {"x[|a] = 1", "unknown index or label 'a'"},
        {"index a = young, old; x[a] = 1; x[|odl] = 2", "did you mean 'old'?"},
        {"index a = 1..2; x[a] = 1; |x[3] = 2", "x[3] is outside the group that line 2 defines"},
        {"index a = 1..2; I[a](0) = 1; |I[3](0) = 2", "I[3] is outside the group"},
        {"index a = 1..2; x[a] = 1; y = |x[3]",
         "x[3] is not defined; the group runs from x[1] to x[2]"},
        {"index a = 1..2; I[1](0) = 1; |I[a] -> @ 1", "I[2] has no initial value"},
        {"index a = 1..2; S -> |I[a] @ 1", "such as I[a](0) = 0"},
        {"index a = 1..2; x[a] = 1; y[a] = |x[a+1]", "x[a+1] reaches past the end"},
        {"index a = 1..2; x[a] = 1; y[a] = if(t < a, |x[a+1], 0)", "reaches past the end"},
        {"index a = 1..2; x[a] = 1; y = |x", "needs a subscript"},
        {"index a = 1..2; x[a] = 1; y = |x[1,1]", "takes 1 subscript, not 2"},
        {"index a = 1..2; x[a] = 1; y = |x(1)", "square brackets"},
        {"index a = 1..2; x[a] = 1; |x = 2", "has 0 subscripts here, but 1 on line 2"},
        {"x = |S[1]", "takes no subscripts"},
        {"index a, b = 1..2; x[a] = |b", "the index 'b' does not run here"},
        {"index a = 1..2; x[a] = |a[1]", "is an index"},
        {"index a = 1..2; x[a,1] = 1; |x[1,a] = 2", "'x[1,1]' is defined twice"},
        {"index a, b = 1..2; |f[a]: S -> I[b] @ 1; I[a](0) = 0", "defines f[1] more than once"},
        {"index a = x, y; z[a] = a == |\"w\"", "'w' is not among the labels of 'a'"},
        {"x = sum(|S, 1)", "starts with the indices"},
        {"x = |sum(2*S)", "name the index first"},
    };
    check_mistakes(mistakes, EPI_COUNT(mistakes), EPI_BAD_INPUT);
}

static void tables_must_fit(void **state) {
    (void)state;
    const mistake mistakes[] = {
        {"x = |[1, 2]", "a list needs an index on the left"},
        {"index a = 1..3; x[a] = |[1, 2]", "this list has 2 items, but 'a' has 3 members"},
        {"index a, b = 1..2; x[a,b] = [[1, 2], |[3]]", "this list has 1 item"},
        {"index a, b = 1..2; x[a,b] = [|1, 2]", "expected a list of 2 values"},
        {"index a = 1..2; x[a] = [|[1, 2], [3, 4]]", "nested deeper"},
        {"index a = labels(|\"absent.csv\")", "cannot read absent.csv: there is no such file"},
        {"index a = labels(|people)", "a file's name in quotes"},
        {"index a = 1..3; x[a] = |column(\"people.csv\", \"population\")",
         "has 2 rows below its header, but 'a' has 3"},
        {"index a = 1..1; x[a] = |column(\"numbered.csv\", \"n\")", "has 2 rows"},
        {"index a = young, mid; x[a] = |column(\"people.csv\", \"population\")",
         "no row for 'mid'"},
        {"index a = 1..2; x[a] = column(\"people.csv\", |\"size\")",
         "no column 'size'; it has 'age', 'population'"},
        {"index a = 1..2; x[a] = column(\"people.csv\", |population)", "a column's name in quotes"},
        {"index a = 1..2; x[a] = |matrix(\"bare.csv\")", "needs 2 indices on the left, not 1"},
        {"index a, b = young, mid; x[a,b] = |matrix(\"headed.csv\")", "no column for 'mid'"},
        {"x = step(|t - 5)", "for a single switch, write if("},
        {"x = |linear(\"levels.csv\")", "name the columns"},
        {"x = linear([0, 1], |[1])", "a list of 2 values"},
        {"x = linear([0, |0], [1, 2])", "must increase"},
        {"x = linear([0, 1], [1, |S])", "finite constants"},
        {"x = |linear([], [])", "no values"},
        {"x = linear(\"dated.csv\", \"date\", \"level\", |3)", "the date of t = 0"},
    };
    check_mistakes(mistakes, EPI_COUNT(mistakes), EPI_BAD_INPUT);
}

static void mistakes_in_other_statements_are_named(void **state) {
    (void)state;
    const mistake mistakes[] = {
        {"at |S: S = 0", "an event's time must be a constant"},
        {"every |0: S = 0", "period must be positive, not 0"},
        {"every 1 from |t: S = 0", "must be a constant"},
        {"N = 2*S; at 1: |N = 0", "an event cannot assign it"},
        {"at 1: |x = 0", "unknown name 'x'"},
        {"f: S -> @ 1; at 1: |f = 0", "'f' is a flow"},
        {"at 1: S = 1|/0", "division by zero"},
        {"index a = 1..2; I[a](0) = 0; at 1: |I = 0", "assign it with an index"},
        {"n = 2; at 1: |n = 3; index a = 1..n", "so an event cannot vary it"},
        {"caputo |1.5", "above 0 and at most 1, not 1.5"},
        {"caputo |0", "above 0 and at most 1"},
        {"caputo 0.5; |caputo 0.6", "given twice"},
        {"caputo 0.5 for S, |S", "a Caputo order twice"},
        {"x = 1; infected |x", "not a compartment"},
        {"I(0) = 0; exact S = 1 - |I", "'I', which has none of its own"},
        {"exact S = t; exact |S = 1", "the exact solution for 'S' is defined twice"},
        {"estimate |S", "its initial value is 'S(0)'"},
        {"f: S -> @ 1; estimate |f", "not a parameter"},
        {"x = t; estimate |x", "cannot be estimated"},
        {"x = 1; estimate x, |x", "estimated twice"},
        {"x = 1; estimate x in [|2, 1]", "lower bound must be less"},
        {"n = 2; index a = 1..n; estimate |n", "so a fit cannot vary it"},
        {"observe y ~ |weibull(S)", "unknown distribution 'weibull'"},
        {"observe y ~ |binomial(S)", "write binomial(size, probability)"},
        {"observe y ~ |negbin(S)", "write negbin(mean, size)"},
    };
    check_mistakes(mistakes, EPI_COUNT(mistakes), EPI_BAD_INPUT);
}

static void huge_models_are_refused(void **state) {
    (void)state;
    const mistake mistakes[] = {
        {"index a = |1..1000001", "an index may have 1000000 members"},
        {"index a = 1..|1e18", "too large"},
        {"index a, b = 1..1e6; |x[a,b] = 1", "1e+12 combinations"},
        {"index a, b = 1..5000; |x[a,b] = 1", "more than 100000000 terms"},
        {"index a = 1..600000; E[a](0) = 0; |I[a](0) = 0", "more than 1000000 compartments"},
        {"index a, b, c = 1..1000; x = sum(a, sum(b, sum(c, |a*b*c)))",
         "more than 100000000 terms"},
        {"index a, b = 1..6000; I[a](0) = 0; I[a] -> I[b] @ |1", "more than 100000000 terms"},
    };
    check_mistakes(mistakes, EPI_COUNT(mistakes), EPI_BAD_INPUT);
}

static void doubtful_models_load_with_a_warning(void **state) {
    (void)state;
    const mistake mistakes[] = {
        {"|V(0) = 1", "'V' has no flow and no equation, so it stays constant"},
        {"index a = |5", "a single label"},
        {"index a = 0, 5; I[a](0) = 0; I[a] -> @ 1; |I[a] -> I[a+1] @ 1", "has no effect"},
        {"index a = x, y; N[a] = |column(\"people.csv\", \"population\")", "taken in order"},
        {"x = |step(\"levels.csv\", \"day\", \"level\")", "passes over 1 of the 4 rows"},
        {"x = |step(\"serial.csv\")", "with the fourth argument \"43885\""},
        {"at |-1: S = 0", "before the run starts"},
        {"S' = if(|t == 5, 1, 0)", "only for an instant"},
    };
    check_mistakes(mistakes, EPI_COUNT(mistakes), EPI_OK);
}

static void expect_refusal(const char *text, const char *message) {
    epi_error error;
    assert_null(language_try(text, &error));
    assert_contains(error.message, message);
}

static void a_message_quotes_its_line(void **state) {
    (void)state;
    expect_refusal("γ = 1\nI(0) = γ*gama", "m.epi:2:10: unknown name 'gama'\n"
                                           "  I(0) = γ*gama\n"
                                           "           ^");
    expect_refusal("# nothing\nx = 1", "m.epi:1:1: the model has no compartments");
    expect_refusal("", "the model has no compartments");
}

static void a_mistake_in_a_table_points_into_it(void **state) {
    (void)state;
    expect_refusal("index a = labels(\"twice.csv\")",
                   "twice.csv:4:1: the label 'old' appears twice");
    expect_refusal("index a = young, old; S[a](0) = column(\"twice.csv\", \"n\")",
                   "twice.csv:4:1:");
    expect_refusal("index a = young, old; S[a](0) = column(\"gap.csv\", \"n\")", "gap.csv:3:");
    expect_refusal("index a, b = 1..3; S[a,b](0) = matrix(\"bare.csv\")", "bare.csv");
    expect_refusal("index a = labels(\"header.csv\")", "header.csv");
}

static void depth_and_length_are_limited(void **state) {
    (void)state;
    const char *repeats[][2] = {
        {"(", "nested more than 200 deep"},  {"-", "nested more than 200 deep"},
        {"2^", "nested more than 200 deep"}, {"not ", "nested more than 200 deep"},
        {"x[", "nested more than 200 deep"}, {"x", "a name may have at most 200 bytes"},
        {"1", "at most 10000 digits"}};
    epi_arena *arena = epi_arena_new(NULL);
    for (int i = 0; i < EPI_COUNT(repeats); i++) {
        epi_buffer text = {.arena = arena};
        epi_append(&text, "S(0) = ");
        for (int j = 0; j < 20000; j++) {
            epi_append(&text, repeats[i][0]);
        }
        epi_append(&text, "1");
        expect_refusal(epi_buffer_text(&text), repeats[i][1]);
    }
    epi_arena_free(arena);
    expect_refusal("index k = 1..5000; x[k] = x[mod(k, 5000) + 1]; S(0) = 0", " -> ... -> x[1]");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slips_of_syntax_are_explained),
        cmocka_unit_test(mistakes_in_definitions_are_named),
        cmocka_unit_test(mistakes_in_groups_are_named),
        cmocka_unit_test(tables_must_fit),
        cmocka_unit_test(mistakes_in_other_statements_are_named),
        cmocka_unit_test(huge_models_are_refused),
        cmocka_unit_test(doubtful_models_load_with_a_warning),
        cmocka_unit_test(a_message_quotes_its_line),
        cmocka_unit_test(a_mistake_in_a_table_points_into_it),
        cmocka_unit_test(depth_and_length_are_limited),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
