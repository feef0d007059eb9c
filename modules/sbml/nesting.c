/* Each element is checked against its parent as it opens, and by its children as it closes. */
#include "nesting.h"

#include <string.h>

/* libSBML reads, copies and frees a formula by recursion, and makes a sum or a product of n terms
 * n deep. Any other operator with n operands takes it n^2 steps. */
enum {
    DEEPEST = 1000,      /* of nested elements */
    MOST_TERMS = 20000,  /* of a sum or a product, counting those that it is nested in */
    MOST_OPERANDS = 2000 /* of any other operator */
};

/* How many elements those of MathML hold. All that are not listed hold none. */
enum { ANY_NUMBER = -1 };
static const struct {
    const char *name;
    int children;
} CONTAINERS[] = {{"apply", ANY_NUMBER},  {"piecewise", ANY_NUMBER},
                  {"lambda", ANY_NUMBER}, {"math", 1},
                  {"semantics", 1},       {"bvar", 1},
                  {"degree", 1},          {"logbase", 1},
                  {"otherwise", 1},       {"piece", 2}};

typedef struct sbml_open_element {
    xml_token tag;
    bool in_math;
    xml_token first, last; /* of its children. MathML puts an operator before its operands. */
    int children;
    int height; /* of its tallest child, in libSBML's tree */
} open_element;

static open_element *innermost(const sbml_nesting *nesting) {
    return nesting->open.count > 0 ? &nesting->open.items[nesting->open.count - 1] : NULL;
}

static int children_wanted(const open_element *element) {
    for (int i = 0; i < EPI_COUNT(CONTAINERS); i++) {
        if (xml_is_named(&element->tag, CONTAINERS[i].name)) {
            return CONTAINERS[i].children;
        }
    }
    return 0;
}

static bool follows_operator(const open_element *parent, const char *name) {
    return parent->children == 1 && xml_is_named(&parent->first, name);
}

static bool is_in_place(const open_element *parent, const xml_token *tag) {
    bool is_piece = xml_is_named(tag, "piece") || xml_is_named(tag, "otherwise");
    if (is_piece || xml_is_named(&parent->tag, "piecewise")) {
        return is_piece && xml_is_named(&parent->tag, "piecewise") &&
               !(parent->children > 0 && xml_is_named(&parent->last, "otherwise"));
    }
    if (xml_is_named(tag, "degree") || xml_is_named(tag, "logbase")) {
        return follows_operator(parent, xml_is_named(tag, "degree") ? "root" : "log");
    }
    return parent->children != children_wanted(parent);
}

void epi_sbml_open_element(sbml_nesting *nesting, const xml_token *tag) {
    if (nesting->open.count >= DEEPEST) {
        XML_FAIL(nesting->scanner, tag->where, "elements are nested more than %d deep", DEEPEST);
    }
    open_element *parent = innermost(nesting);
    bool in_math = parent && parent->in_math;
    if (in_math && !is_in_place(parent, tag)) {
        XML_FAIL(nesting->scanner, tag->where, "not valid SBML: <%.*s> cannot stand here in <%.*s>",
                 XML_PRINT(tag->text), XML_PRINT(parent->tag.text));
    }
    if (parent) {
        parent->first = parent->children++ == 0 ? *tag : parent->first;
        parent->last = *tag;
    }
    open_element opened = {*tag, .in_math = in_math || xml_is_named(tag, "math")};
    EPI_PUSH(nesting->scanner->arena, nesting->open, opened);
}

/* Returns the element's height. SBML lets a whole formula be empty. */
static int check_formula(const sbml_nesting *nesting, const open_element *element) {
    if (element->children < children_wanted(element) && !xml_is_named(&element->tag, "math")) {
        XML_FAIL(nesting->scanner, element->tag.where,
                 "not valid SBML: this <%.*s> lacks an operand", XML_PRINT(element->tag.text));
    }
    bool is_chain = element->children > 0 && (xml_is_named(&element->first, "plus") ||
                                              xml_is_named(&element->first, "times"));
    int height = element->height + (is_chain ? element->children : 0);
    if (height > MOST_TERMS || (!is_chain && element->children > MOST_OPERANDS)) {
        XML_FAIL(nesting->scanner, element->tag.where,
                 "this formula has more than %d operands; split it with an assignment rule",
                 is_chain ? MOST_TERMS : MOST_OPERANDS);
    }
    return height;
}

void epi_sbml_close_element(sbml_nesting *nesting, const xml_token *tag) {
    const open_element *closed = innermost(nesting);
    if (!closed) {
        XML_FAIL(nesting->scanner, tag->where, "this tag closes nothing");
    }
    if (!xml_equal(tag->text, closed->tag.text)) {
        XML_FAIL(nesting->scanner, tag->where, "expected </%.*s>, to close the element on line %d",
                 XML_PRINT(closed->tag.text), closed->tag.where.line);
    }
    int height = closed->in_math ? check_formula(nesting, closed) : 0;
    nesting->open.count--;
    open_element *parent = innermost(nesting);
    if (parent && height > parent->height) {
        parent->height = height;
    }
}

/* Stray text between the items of a list says nothing. Elsewhere it is meant as a value. */
void epi_sbml_check_text(const sbml_nesting *nesting, const xml_token *text) {
    static const char *const FREE[] = {"ci", "csymbol", "sbml", "model", NULL};
    const open_element *parent = innermost(nesting);
    if (!parent || strspn(text->text.start, " \t\n\r") >= (size_t)text->text.length) {
        return;
    }
    xml_span name = xml_local_name(parent->tag.text);
    if (!xml_is_among(name, FREE) && !xml_starts_with(name, "listOf")) {
        XML_FAIL(nesting->scanner, text->where,
                 "not valid SBML: <%.*s> holds no text; in a formula, a number needs <cn> and a "
                 "name <ci>",
                 XML_PRINT(parent->tag.text));
    }
}

void epi_sbml_check_all_closed(const sbml_nesting *nesting) {
    const open_element *open = innermost(nesting);
    if (open) {
        XML_FAIL(nesting->scanner, open->tag.where, "the file ends before </%.*s>",
                 XML_PRINT(open->tag.text));
    }
}
