/* Parses statements, settings and lists of columns by recursive descent. Each function has its rule
 * above it in EBNF. No word is reserved and a label may hold any character, so some rules look
 * ahead along the line before they choose. */
#include "base/names.h"
#include "input/language/syntax/parser.h"

#include <string.h>

static void add_expression(epi_parser *parser, epi_exprs *list) {
    EPI_PUSH(parser->arena, *list, epi_parse_expression(parser));
}

/* target = reference, with nothing in round brackets but t or, if `may_be_initial`, 0 */
static epi_expr *check_target(epi_parser *parser, epi_expr *target, bool may_be_initial) {
    if (!target->called || epi_expr_is_current(target) ||
        (may_be_initial && epi_expr_is_initial(target))) {
        return target;
    }
    if (!may_be_initial) {
        EPI_PARSER_FAIL(parser, target->place.where, "write '%s' here without round brackets",
                        target->text);
    }
    EPI_PARSER_FAIL(parser, target->place.where,
                    "only (0) or (t) may follow '%s' here: (0) is the start, at whatever time that "
                    "is, a model defines no functions, and subscripts stand in square brackets",
                    target->text);
}

static void add_target(epi_parser *parser, epi_statement *statement, bool may_be_initial) {
    epi_expr *target = check_target(parser, epi_parse_reference(parser, "a name"), may_be_initial);
    EPI_PUSH(parser->arena, statement->targets, target);
}

/* targets = target {"," target} */
static void parse_targets(epi_parser *parser, epi_statement *statement, bool may_be_initial) {
    do {
        add_target(parser, statement, may_be_initial);
    } while (epi_parser_accept(parser, EPI_TOKEN_COMMA));
}

/* assignment = target "=" expression */
static void parse_assignment(epi_parser *parser, epi_statement *statement) {
    add_target(parser, statement, false);
    epi_parser_expect(parser, EPI_TOKEN_ASSIGN, "'='");
    add_expression(parser, &statement->values);
}

/* labels = label {"," label} | "[" label {"," label} "]" */
static void parse_labels(epi_parser *parser, epi_statement *statement) {
    bool bracketed = epi_parser_accept(parser, EPI_TOKEN_OPEN_SQUARE);
    do {
        int count = epi_parser_distance(parser, EPI_TOKEN_COMMA, EPI_TOKEN_CLOSE_SQUARE);
        if (count == 0) {
            epi_parser_unexpected(parser, "a label");
        }
        epi_token first = epi_parser_peek(parser, 0);
        if (first.kind == EPI_TOKEN_RANGE || *first.start == '{') {
            EPI_PARSER_FAIL(parser, first.where, "write a range as 1..16, or labels as young, old");
        }
        EPI_PUSH(parser->arena, statement->values, epi_parse_label(parser, count));
    } while (epi_parser_accept(parser, EPI_TOKEN_COMMA));
    if (bracketed) {
        epi_parser_expect(parser, EPI_TOKEN_CLOSE_SQUARE, "']'");
    }
}

/* index = "index" name {"," name} "=" (expression ".." expression | "labels(" ... ")" | labels) */
static void parse_index(epi_parser *parser, epi_statement *statement) {
    parse_targets(parser, statement, false);
    epi_parser_expect(parser, EPI_TOKEN_ASSIGN, "'='");
    int count = epi_parser_distance(parser, EPI_TOKEN_RANGE, EPI_TOKEN_COMMA);
    if (epi_parser_peek(parser, count).kind == EPI_TOKEN_RANGE) {
        statement->kind = EPI_STATEMENT_RANGE;
        add_expression(parser, &statement->values);
        epi_parser_expect(parser, EPI_TOKEN_RANGE, "an operator or '..'");
        add_expression(parser, &statement->values);
    } else if (epi_parser_peek(parser, 1).kind == EPI_TOKEN_OPEN &&
               (epi_parser_sees_word(parser, "labels") ||
                epi_parser_peek(parser, 2).kind == EPI_TOKEN_STRING)) {
        if (!epi_parser_sees_word(parser, "labels")) {
            epi_parser_unexpected(parser, "labels(\"file.csv\")");
        }
        EPI_PUSH(parser->arena, statement->values, epi_parse_reference(parser, "labels"));
    } else if (epi_parser_peek(parser, 0).kind == EPI_TOKEN_NUMBER &&
               epi_parser_peek(parser, 1).kind == EPI_TOKEN_COLON) {
        EPI_PARSER_FAIL(parser, epi_parser_peek(parser, 1).where, "a range is written 1..16");
    } else {
        parse_labels(parser, statement);
    }
}

/* event = ("at" expression {"," expression} | "every" expression ["from" expression]
 *          | "when" expression) ":" assignment {"," assignment} */
static void parse_event(epi_parser *parser, epi_statement *statement) {
    do {
        add_expression(parser, &statement->triggers);
    } while (statement->kind == EPI_STATEMENT_AT && epi_parser_accept(parser, EPI_TOKEN_COMMA));
    if (statement->kind == EPI_STATEMENT_EVERY && epi_parser_accept_word(parser, "from")) {
        add_expression(parser, &statement->triggers);
    }
    const epi_token *tokens = parser->lexer.tokens.items;
    const epi_expr heading = {.start = tokens[0].start, .end = tokens[parser->next - 1].end};
    statement->heading = epi_expr_spelling(parser->arena, &heading);
    if (statement->kind == EPI_STATEMENT_AT && epi_parser_sees(parser, EPI_TOKEN_ASSIGN)) {
        EPI_PARSER_FAIL(parser, statement->triggers.items[0]->place.where,
                        "write the time alone, as in 'at 10: S = S/2'");
    }
    epi_parser_expect(parser, EPI_TOKEN_COLON, "':' and what to assign");
    do {
        parse_assignment(parser, statement);
    } while (epi_parser_accept(parser, EPI_TOKEN_COMMA));
}

/* infected = "infected" targets */
static void parse_infected(epi_parser *parser, epi_statement *statement) {
    parse_targets(parser, statement, false);
}

/* estimate = "estimate" targets ["in" "[" expression "," expression "]"] */
static void parse_estimate(epi_parser *parser, epi_statement *statement) {
    parse_targets(parser, statement, true);
    if (epi_parser_accept_word(parser, "in")) {
        epi_parser_expect(parser, EPI_TOKEN_OPEN_SQUARE, "bounds such as [0.01, 10]");
        add_expression(parser, &statement->values);
        epi_parser_expect(parser, EPI_TOKEN_COMMA, "',' and the upper bound");
        add_expression(parser, &statement->values);
        epi_parser_expect(parser, EPI_TOKEN_CLOSE_SQUARE, "']'");
    }
}

/* column = name "[" subscripts "]" | label, which ends at a token of that kind */
static epi_expr *parse_data_column(epi_parser *parser, epi_token_kind end) {
    int count = epi_parser_distance(parser, end, EPI_TOKEN_ASSIGN);
    if (count == 0) {
        epi_parser_unexpected(parser, "the name of a data column");
    }
    bool grouped = epi_parser_sees(parser, EPI_TOKEN_NAME) &&
                   epi_parser_peek(parser, 1).kind == EPI_TOKEN_OPEN_SQUARE;
    return grouped ? epi_parse_reference(parser, "a name") : epi_parse_label(parser, count);
}

/* observe = "observe" (column | "diff(" column ")") "~" reference ["over" expression] */
static void parse_observe(epi_parser *parser, epi_statement *statement) {
    statement->is_running_total =
        epi_parser_sees_word(parser, "diff") && epi_parser_peek(parser, 1).kind == EPI_TOKEN_OPEN &&
        epi_parser_peek(parser, epi_parser_skip(parser, 1)).kind == EPI_TOKEN_TILDE;
    parser->next += statement->is_running_total ? 2 : 0;
    epi_expr *column =
        parse_data_column(parser, statement->is_running_total ? EPI_TOKEN_CLOSE : EPI_TOKEN_TILDE);
    EPI_PUSH(parser->arena, statement->targets, column);
    if (statement->is_running_total) {
        epi_parser_expect(parser, EPI_TOKEN_CLOSE, "')'");
    }
    epi_parser_expect(parser, EPI_TOKEN_TILDE, "'~' and a distribution");
    epi_expr *distribution = epi_parse_reference(parser, "a distribution such as poisson(I)");
    EPI_PUSH(parser->arena, statement->values, distribution);
    if (epi_parser_accept_word(parser, "over")) {
        add_expression(parser, &statement->values);
    }
}

/* A date may be spelt in many ways, so it is whatever stands before `since` or the end. */
static void add_time_label(epi_parser *parser, epi_statement *statement) {
    epi_parser ahead = *parser;
    while (!epi_parser_at_end(&ahead) && !epi_parser_sees_word(&ahead, "since")) {
        ahead.next++;
    }
    if (ahead.next == parser->next) {
        epi_parser_unexpected(parser, "a date or a number");
    }
    EPI_PUSH(parser->arena, statement->values, epi_parse_label(parser, ahead.next - parser->next));
}

/* start = "start" ["after"] label ["since" label] */
static void parse_start(epi_parser *parser, epi_statement *statement) {
    statement->resumes = epi_parser_accept_word(parser, "after");
    add_time_label(parser, statement);
    if (epi_parser_accept_word(parser, "since")) {
        add_time_label(parser, statement);
    }
}

/* caputo = "caputo" expression ["for" targets] */
static void parse_caputo(epi_parser *parser, epi_statement *statement) {
    add_expression(parser, &statement->values);
    if (epi_parser_accept_word(parser, "for")) {
        parse_targets(parser, statement, false);
    }
}

/* flow = [target ":"] [target] "->" [target] "@" expression, from its arrow */
static void parse_flow(epi_parser *parser, epi_statement *statement, epi_expr *from) {
    statement->kind = EPI_STATEMENT_FLOW;
    statement->from = from ? check_target(parser, from, false) : NULL;
    epi_parser_expect(parser, EPI_TOKEN_ARROW, "'->'");
    if (!from || !epi_parser_sees(parser, EPI_TOKEN_AT)) {
        statement->to = check_target(parser, epi_parse_reference(parser, "a compartment"), false);
    }
    epi_parser_expect(parser, EPI_TOKEN_AT, "'@' and the flow's rate");
    add_expression(parser, &statement->values);
}

/* derivative = target "'" | "d" target "/dt" | "d/dt" target, after its first reference */
static epi_expr *parse_derivative(epi_parser *parser, epi_expr *target) {
    if (epi_parser_accept(parser, EPI_TOKEN_PRIME)) {
        epi_parse_suffixes(parser, target);
        return target;
    }
    epi_parser_take(parser);
    if (!epi_parser_accept_word(parser, "dt")) {
        epi_parser_unexpected(parser, "'dt'");
    }
    if (target->text[1]) { /* dS/dt */
        target->text++;
        return target;
    }
    if (target->operands.count == 1 && target->operands.items[0]->kind == EPI_EXPR_NAME) {
        return target->operands.items[0]; /* d(S)/dt */
    }
    bool bracketed = epi_parser_accept(parser, EPI_TOKEN_OPEN); /* d/dt S or d/dt (S) */
    target = epi_parse_reference(parser, "a compartment");
    if (bracketed) {
        epi_parser_expect(parser, EPI_TOKEN_CLOSE, "')'");
    }
    return target;
}

static void parse_value(epi_parser *parser, epi_statement *statement) {
    epi_parser_expect(parser, EPI_TOKEN_ASSIGN, "'='");
    parser->in_initial_value = statement->kind == EPI_STATEMENT_INITIAL;
    add_expression(parser, &statement->values);
    parser->in_initial_value = false;
}

/* definition = (target | target "(0)" | derivative) "=" expression, after its first reference */
static void parse_definition(epi_parser *parser, epi_statement *statement, epi_expr *target) {
    if (epi_parser_sees(parser, EPI_TOKEN_PRIME) ||
        (epi_parser_sees(parser, EPI_TOKEN_DIVIDE) && target->text[0] == 'd')) {
        statement->kind = EPI_STATEMENT_EQUATION;
        target = check_target(parser, parse_derivative(parser, target), false);
    } else if (epi_expr_is_initial(check_target(parser, target, true))) {
        statement->kind = EPI_STATEMENT_INITIAL;
    }
    EPI_PUSH(parser->arena, statement->targets, target);
    parse_value(parser, statement);
}

static const struct {
    const char *word;
    epi_statement_kind kind;
    void (*parse)(epi_parser *, epi_statement *);
} keywords[] = {
    {"index", EPI_STATEMENT_LABELS, parse_index},
    {"at", EPI_STATEMENT_AT, parse_event},
    {"every", EPI_STATEMENT_EVERY, parse_event},
    {"when", EPI_STATEMENT_WHEN, parse_event},
    {"exact", EPI_STATEMENT_EXACT, parse_assignment},
    {"infected", EPI_STATEMENT_INFECTED, parse_infected},
    {"estimate", EPI_STATEMENT_ESTIMATE, parse_estimate},
    {"observe", EPI_STATEMENT_OBSERVE, parse_observe},
    {"start", EPI_STATEMENT_START, parse_start},
    {"caputo", EPI_STATEMENT_CAPUTO, parse_caputo},
};

/* No word is reserved: `at` starts an event only where it cannot be the user's own name. */
static bool first_is_target(const epi_parser *parser) {
    bool bracket = epi_parser_peek(parser, 1).kind == EPI_TOKEN_OPEN;
    epi_token_kind after = epi_parser_peek(parser, bracket ? epi_parser_skip(parser, 1) : 1).kind;
    return after == EPI_TOKEN_ASSIGN || after == EPI_TOKEN_ARROW || after == EPI_TOKEN_PRIME ||
           (!bracket && (after == EPI_TOKEN_COLON || after == EPI_TOKEN_OPEN_SQUARE));
}

/* Parses a statement that starts with a keyword, and returns whether this is one. */
static bool parse_keyword_statement(epi_parser *parser, epi_statement *statement) {
    epi_token first = epi_parser_peek(parser, 0);
    if (first.kind != EPI_TOKEN_NAME || first_is_target(parser)) {
        return false;
    }
    epi_suggestion suggestion = {.wanted = first.text};
    for (int i = 0; i < EPI_COUNT(keywords); i++) {
        if (strcmp(keywords[i].word, first.text) == 0) {
            epi_parser_take(parser);
            statement->kind = keywords[i].kind;
            keywords[i].parse(parser, statement);
            return true;
        }
        epi_suggestion_offer(&suggestion, keywords[i].word);
    }
    if (suggestion.best && epi_parser_peek(parser, 1).kind <= EPI_TOKEN_STRING) {
        EPI_PARSER_FAIL(parser, first.where, "no statement starts with '%s'%s", first.text,
                        epi_suggestion_text(parser->arena, &suggestion));
    }
    return false;
}

static epi_statement *begin_statement(const epi_parser *parser) {
    epi_statement *statement = EPI_NEW(parser->arena, epi_statement, 1);
    statement->place = (epi_place){parser->lexer.source, epi_parser_peek(parser, 0).where};
    statement->start = epi_parser_peek(parser, 0).start;
    return statement;
}

/* A reference, or NULL at the arrow of a flow from the outside. */
static epi_expr *parse_unless_arrow(epi_parser *parser, const char *wanted) {
    return epi_parser_sees(parser, EPI_TOKEN_ARROW) ? NULL : epi_parse_reference(parser, wanted);
}

/* statement = keyword ... | flow | definition */
static epi_statement *parse_statement(epi_parser *parser) {
    epi_statement *statement = begin_statement(parser);
    if (parse_keyword_statement(parser, statement)) {
        return statement;
    }
    epi_expr *first = parse_unless_arrow(parser, "a statement");
    if (first && epi_parser_accept(parser, EPI_TOKEN_COLON)) {
        EPI_PUSH(parser->arena, statement->targets, check_target(parser, first, false));
        parse_flow(parser, statement, parse_unless_arrow(parser, "a flow"));
    } else if (!first || epi_parser_sees(parser, EPI_TOKEN_ARROW)) {
        parse_flow(parser, statement, first);
    } else {
        parse_definition(parser, statement, first);
    }
    return statement;
}

/* Returns the end of the last token. */
static const char *expect_end(const epi_parser *parser, const char *wanted) {
    if (!epi_parser_at_end(parser)) {
        epi_parser_unexpected(parser, wanted);
    }
    return parser->lexer.tokens.items[parser->next - 1].end;
}

/* model = {[statement] (";" | line end)} */
epi_statements epi_parse_statements(epi_arena *arena, const epi_source *source, int year) {
    epi_parser parser = epi_parser_for_file(arena, source);
    parser.year = year;
    epi_statements statements = {0};
    while (epi_parser_begin(&parser)) {
        epi_statement *statement = parse_statement(&parser);
        statement->end = expect_end(&parser, "an operator or the end of the statement");
        EPI_PUSH(arena, statements, statement);
    }
    return statements;
}

/* setting = (target | target "(0)") "=" expression | start */
epi_statement *epi_parse_setting(epi_arena *arena, const char *text, int year) {
    epi_parser parser = epi_parser_for_argument(arena, "setting", text);
    parser.year = year;
    bool assigns = strchr(text, '=');
    if (!epi_parser_begin(&parser) || !(assigns || epi_parser_sees_word(&parser, "start"))) {
        EPI_PARSER_FAIL(&parser, (epi_position){0}, "write NAME=VALUE, as in beta=0.4");
    }
    epi_statement *statement = begin_statement(&parser);
    if (assigns) {
        add_target(&parser, statement, true);
        if (epi_expr_is_initial(statement->targets.items[0])) {
            statement->kind = EPI_STATEMENT_INITIAL;
        }
        parse_value(&parser, statement);
    } else {
        epi_parser_take(&parser);
        statement->kind = EPI_STATEMENT_START;
        parse_start(&parser, statement);
    }
    if (epi_parser_sees(&parser, EPI_TOKEN_COMMA) &&
        epi_parser_peek(&parser, 1).kind == EPI_TOKEN_NAME) {
        EPI_PARSER_FAIL(&parser, (epi_position){0}, "give each setting by itself");
    }
    statement->end = expect_end(&parser, "an operator");
    if (epi_parser_begin(&parser)) {
        EPI_PARSER_FAIL(&parser, (epi_position){0}, "give each setting by itself");
    }
    return statement;
}

/* columns = expression {"," expression} */
epi_exprs epi_parse_columns(epi_arena *arena, const char *text, int year) {
    epi_parser parser = epi_parser_for_argument(arena, "columns", text);
    parser.year = year;
    epi_exprs columns = {0};
    if (!epi_parser_begin(&parser)) {
        EPI_PARSER_FAIL(&parser, (epi_position){0}, "name at least one column");
    }
    do {
        add_expression(&parser, &columns);
    } while (epi_parser_accept(&parser, EPI_TOKEN_COMMA));
    expect_end(&parser, "an operator or ','");
    if (epi_parser_begin(&parser)) {
        EPI_PARSER_FAIL(&parser, (epi_position){0}, "separate columns with commas");
    }
    return columns;
}
