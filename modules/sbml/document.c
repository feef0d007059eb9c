/* Parses the document with libSBML (Bornstein et al. 2008), and refuses algebraic rules and fast
 * reactions. It also holds the reader's messages, which point at the start tag of an element. */
#include "parse.h"
#include "reader.h"

#include <pthread.h>
#include <string.h>

enum { REASON_SIZE = 200 }; /* bytes kept of an exception's text */

/* libSBML's parsers keep their state in globals. */
static pthread_mutex_t parser_lock = PTHREAD_MUTEX_INITIALIZER;

/* libSBML reports these, but reads on, and they leave the meaning clear. */
static const SBMLErrorCode_t HARMLESS_ERRORS[] = {
    EmptyListElement,           EmptyListInReaction,   EmptyListInKineticLaw,
    MissingEventAssignment,     IncorrectOrderInModel, IncorrectOrderInReaction,
    IncorrectOrderInKineticLaw, IncorrectOrderInEvent};

epi_position epi_sbml_position(const sbml_reader *reader, const void *element) {
    return epi_sbml_tag(&reader->prescan, SBase_getLine(element))->where;
}

bool epi_sbml_attribute(const sbml_reader *reader, const void *element, const char *name,
                        double *value) {
    const sbml_tag *tag = epi_sbml_tag(&reader->prescan, SBase_getLine(element));
    for (int i = 0; i < tag->attribute_count; i++) {
        const sbml_attribute *attribute =
            &reader->prescan.attributes.items[tag->first_attribute + i];
        if (strcmp(attribute->name, name) == 0) {
            *value = attribute->value;
            return true;
        }
    }
    return false;
}

void epi_sbml_refuse(const sbml_reader *reader, epi_position where, const char *format, ...) {
    epi_buffer message = {.arena = reader->scratch};
    va_list arguments;
    va_start(arguments, format);
    epi_append_vformat(&message, format, arguments);
    va_end(arguments);
    if (where.line == 0) { /* only a setting has no line */
        epi_raise(reader->scratch, EPI_BAD_USAGE, "in a setting: %s", message.text);
    }
    epi_raise_at(reader->scratch, EPI_BAD_INPUT, &reader->model->source, where, "%s", message.text);
}

void epi_sbml_warn(sbml_reader *reader, epi_position where, const char *message) {
    epi_model *model = reader->model;
    const char *warning = epi_format(model->arena, "%s:%d:%d: %s", model->source.name, where.line,
                                     where.column, message);
    EPI_PUSH(model->arena, model->warnings, warning);
}

EPI_DEFERRABLE(SBMLDocument_free)
EPI_DEFERRABLE(ASTNode_free)

const ASTNode_t *epi_sbml_parse_formula(sbml_reader *reader, const char *text) {
    text = epi_sbml_prescan_infix(reader->scratch, &reader->prescan, text);
    if (!text) {
        return NULL;
    }
    pthread_mutex_lock(&parser_lock);
    L3ParserSettings_t *settings = L3ParserSettings_create();
    L3ParserSettings_setModel(settings, reader->sbml);
    L3ParserSettings_setParseLog(settings, L3P_PARSE_LOG_AS_LN);
    L3ParserSettings_setParseUnits(settings, 0);
    ASTNode_t *formula = SBML_parseL3FormulaWithSettings(text, settings);
    L3ParserSettings_free(settings);
    pthread_mutex_unlock(&parser_lock);
    if (formula) {
        EPI_DEFER(reader->scratch, ASTNode_free, formula);
    }
    return formula;
}

/* libSBML's message is the rule, a reference, then any details, on lines of their own. */
static const char *describe(epi_arena *arena, const XMLError_t *error) {
    const char *message = XMLError_getMessage(error);
    const char *summary = XMLError_getShortMessage(error);
    size_t length = message ? strlen(message) : 0;
    while (length > 0 && strchr(" \n", message[length - 1])) {
        length--;
    }
    const char *last = length ? memrchr(message, '\n', length) : NULL;
    last = last ? last + 1 + strspn(last + 1, " ") : message;
    if (!length || strncmp(last, "Reference:", strlen("Reference:")) == 0) {
        return summary ? summary : "no reason given";
    }
    return epi_copy_text(arena, last, length - (size_t)(last - message));
}

static bool is_harmless(const XMLError_t *error) {
    bool harmless = !XMLError_isError(error) && !XMLError_isFatal(error);
    for (int i = 0; i < EPI_COUNT(HARMLESS_ERRORS); i++) {
        harmless |= XMLError_getErrorId(error) == HARMLESS_ERRORS[i];
    }
    return harmless;
}

static void refuse_errors(sbml_reader *reader, SBMLDocument_t *document) {
    for (unsigned i = 0; i < SBMLDocument_getNumErrors(document); i++) {
        const XMLError_t *error = (const XMLError_t *)SBMLDocument_getError(document, i);
        if (!is_harmless(error)) {
            epi_sbml_refuse(reader, epi_sbml_tag(&reader->prescan, XMLError_getLine(error))->where,
                            "not valid SBML: %s", describe(reader->scratch, error));
        }
    }
}

static void refuse_features(sbml_reader *reader) {
    for (unsigned i = 0; i < Model_getNumRules(reader->sbml); i++) {
        const Rule_t *rule = Model_getRule(reader->sbml, i);
        if (Rule_isAlgebraic(rule)) {
            epi_sbml_refuse(reader, epi_sbml_position(reader, rule),
                            "algebraic rules are not supported; solve it for one variable and "
                            "make it an assignment rule");
        }
    }
    for (unsigned i = 0; i < Model_getNumReactions(reader->sbml); i++) {
        const Reaction_t *reaction = Model_getReaction(reader->sbml, i);
        if (Reaction_isSetFast(reaction) && Reaction_getFast(reaction)) {
            epi_sbml_refuse(reader, epi_sbml_position(reader, reaction),
                            "fast reactions are not supported; give this one a large rate instead");
        }
    }
    if (reader->prescan.constraint.line > 0) {
        epi_sbml_warn(reader, reader->prescan.constraint, "constraints are not checked");
    }
}

void epi_sbml_open(sbml_reader *reader) {
    reader->prescan = epi_sbml_prescan(reader->scratch, &reader->model->source);
    epi_position root = reader->prescan.tags.items[0].where;
    char reason[REASON_SIZE] = "";
    pthread_mutex_lock(&parser_lock);
    SBMLDocument_t *document = epi_sbml_parse(reader->prescan.text, reason, sizeof reason);
    pthread_mutex_unlock(&parser_lock);
    if (!document) {
        epi_sbml_refuse(reader, root, "not valid SBML: %s", reason);
    }
    EPI_DEFER(reader->scratch, SBMLDocument_free, document);
    refuse_errors(reader, document);
    reader->sbml = SBMLDocument_getModel(document);
    if (!reader->sbml) {
        epi_sbml_refuse(reader, root, "this SBML file has no <model>");
    }
    refuse_features(reader);
}
