/* Copies the tags in one pass. A prefix is taken to keep the namespace that it was last declared
 * for, without regard to scope. */
#include "prescan.h"

#include "base/names.h"
#include "base/text/number.h"
#include "nesting.h"

#include <math.h>
#include <string.h>

enum { MOST_BYTES = 64 << 20 };

/* The text is UTF-8 by now, whatever it declared. */
static const char DECLARATION[] = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>";

/* What has no bearing on the dynamics. A package's elements all stand in the lists named here. */
static const char *const IGNORED_PACKAGES[] = {"layout", "render", "groups", NULL};
static const char *const IGNORED_ELEMENTS[] = {"notes",
                                               "annotation",
                                               "annotation-xml",
                                               "constraint",
                                               "listOfModifiers",
                                               "listOfUnitDefinitions",
                                               "listOfCompartmentTypes",
                                               "listOfSpeciesTypes",
                                               "listOfLayouts",
                                               "listOfRenderInformation",
                                               "listOfGlobalRenderInformation",
                                               "listOfGroups",
                                               NULL};
static const char *const IGNORED_ATTRIBUTES[] = {
    "metaid",      "sboTerm",          "units",           "substanceUnits",
    "timeUnits",   "volumeUnits",      "areaUnits",       "lengthUnits",
    "extentUnits", "spatialSizeUnits", "compartmentType", "speciesType",
    "outside",     "charge",           "reversible",      NULL};

static const struct {
    const char *element, *attribute;
} NUMERIC_ATTRIBUTES[] = {{"compartment", "size"},
                          {"compartment", "spatialDimensions"},
                          {"species", "initialAmount"},
                          {"species", "initialConcentration"},
                          {"parameter", "value"},
                          {"localParameter", "value"},
                          {"speciesReference", "stoichiometry"}};

typedef struct {
    xml_scanner scanner;
    sbml_nesting nesting;
    epi_names prefixes;          /* each with its place in `packages` */
    EPI_LIST(xml_span) packages; /* as package_of gives them */
    epi_buffer out;
    sbml_prescan result;
} screen;

#define FAIL(s, where, ...) XML_FAIL(&(s)->scanner, where, __VA_ARGS__)

/* Line ends become spaces, so that a line still stands for one tag. */
static void copy(screen *s, xml_span span) {
    epi_append_bytes(&s->out, span.start, (size_t)span.length);
    for (size_t i = s->out.length - (size_t)span.length; i < s->out.length; i++) {
        if (s->out.text[i] == '\n') {
            s->out.text[i] = ' ';
        }
    }
}

/* ---- Namespaces and attributes ---- */

/* "core" for SBML's own namespace, "comp" for that package's, and empty for any other. */
static xml_span package_of(xml_span uri) {
    static const char level_3[] = "http://www.sbml.org/sbml/level3/version";
    if (!xml_starts_with(uri, level_3)) {
        const char *name = xml_starts_with(uri, "http://www.sbml.org/sbml/level2") ? "core" : "";
        return (xml_span){name, (int)strlen(name)};
    }
    const char *end = uri.start + uri.length;
    const char *start = uri.start + strlen(level_3);
    while (start < end && *start++ != '/') {
    }
    const char *slash = memchr(start, '/', (size_t)(end - start));
    return (xml_span){start, (int)((slash ? slash : end) - start)};
}

static bool is_declaration(const xml_attribute *attribute) {
    return xml_is(attribute->name, "xmlns") || xml_is(xml_prefix(attribute->name), "xmlns");
}

static void declare(screen *s, const xml_attribute *declaration) {
    xml_span name = xml_local_name(declaration->name);
    size_t length = xml_is(declaration->name, "xmlns") ? 0 : (size_t)name.length;
    epi_names_put(s->out.arena, &s->prefixes, epi_copy_text(s->out.arena, name.start, length),
                  s->packages.count);
    EPI_PUSH(s->out.arena, s->packages, package_of(declaration->value));
}

/* The package of an element or an attribute. One that could change the dynamics is refused where it
 * is used, but not for being declared, which tools do in any case. */
static xml_span check_package(const screen *s, const xml_token *tag, xml_span name) {
    epi_arena *scratch = epi_arena_child(s->out.arena);
    const char *prefix = epi_copy_text(scratch, name.start, (size_t)xml_prefix(name).length);
    int index = epi_names_find(&s->prefixes, prefix);
    epi_arena_free(scratch);
    xml_span package = index >= 0 ? s->packages.items[index] : (xml_span){"", 0};
    if (package.length > 0 && !xml_is(package, "core") &&
        !xml_is_among(package, IGNORED_PACKAGES) && !xml_is(xml_local_name(name), "required")) {
        FAIL(s, tag->where, "the SBML package '%.*s' is not supported", XML_PRINT(package));
    }
    return package;
}

static bool is_in_core(const screen *s, const xml_token *tag, const xml_attribute *attribute) {
    xml_span prefix = xml_prefix(attribute->name);
    return prefix.length == 0 || xml_equal(prefix, xml_prefix(tag->text)) ||
           xml_is(check_package(s, tag, attribute->name), "core");
}

/* False if the attribute is not a numeric one. */
static bool keep_number(screen *s, const xml_token *tag, const xml_attribute *attribute) {
    sbml_attribute number = {NULL, 0};
    for (int i = 0; i < EPI_COUNT(NUMERIC_ATTRIBUTES); i++) {
        if (xml_is_named(tag, NUMERIC_ATTRIBUTES[i].element) &&
            xml_is(xml_local_name(attribute->name), NUMERIC_ATTRIBUTES[i].attribute)) {
            number.name = NUMERIC_ATTRIBUTES[i].attribute;
        }
    }
    if (number.name && epi_sbml_attribute_number(&s->scanner, tag, attribute, &number.value)) {
        sbml_tag *kept = &s->result.tags.items[s->result.tags.count - 1];
        for (int i = kept->first_attribute; i < s->result.attributes.count; i++) {
            if (strcmp(s->result.attributes.items[i].name, number.name) == 0) {
                FAIL(s, tag->where, "not valid SBML: this tag has '%s' twice", number.name);
            }
        }
        EPI_PUSH(s->out.arena, s->result.attributes, number);
        kept->attribute_count++;
    }
    return number.name != NULL;
}

static bool passes_on(screen *s, const xml_token *tag, const xml_attribute *attribute) {
    if (is_declaration(attribute)) {
        xml_span package = package_of(attribute->value);
        return package.length == 0 || xml_is(package, "core");
    }
    return is_in_core(s, tag, attribute) && !xml_is_named(tag, "cn") &&
           !xml_is_among(xml_local_name(attribute->name), IGNORED_ATTRIBUTES) &&
           !keep_number(s, tag, attribute);
}

static void copy_attribute(screen *s, const xml_token *tag, xml_attribute attribute) {
    /* A model's id serves only as a title, for which it need not be a valid identifier. */
    if (xml_is_named(tag, "model") && xml_is(attribute.name, "id")) {
        if (xml_find_attribute(&s->scanner, "name")) {
            return;
        }
        attribute.name = (xml_span){"name", (int)strlen("name")};
    }
    epi_append(&s->out, " ");
    copy(s, attribute.name);
    epi_append(&s->out, "=");
    copy(s, (xml_span){attribute.value.start - 1, attribute.value.length + 2});
}

/* ---- Elements ---- */

static void end_tag(screen *s, const xml_token *tag) {
    epi_sbml_close_element(&s->nesting, tag);
    epi_append(&s->out, "</");
    copy(s, tag->text);
    epi_append(&s->out, ">");
}

static void check_root(screen *s, const xml_token *tag) {
    if (!xml_is_named(tag, "sbml")) {
        FAIL(s, tag->where, "this is XML, but not SBML: its first element should be <sbml>");
    }
    const xml_attribute *level = xml_find_attribute(&s->scanner, "level");
    if (level && xml_is(level->value, "1")) {
        FAIL(s, tag->where, "SBML level 1 is not supported; convert it to level 2 or 3");
    }
}

static void replace_number(screen *s, const xml_token *tag) {
    int prefix = (int)(xml_local_name(tag->text).start - tag->text.start);
    epi_append_format(&s->out, " type=\"e-notation\">%d<%.*ssep/>0", s->result.numbers.count,
                      prefix, tag->text.start);
    sbml_number number = epi_sbml_read_cn(&s->scanner, tag);
    EPI_PUSH(s->out.arena, s->result.numbers, number);
}

static void copy_start_tag(screen *s, const xml_token *tag) {
    for (int i = 0; i < s->scanner.attributes.count; i++) {
        if (is_declaration(&s->scanner.attributes.items[i])) {
            declare(s, &s->scanner.attributes.items[i]);
        }
    }
    check_package(s, tag, tag->text);
    epi_sbml_open_element(&s->nesting, tag);
    EPI_PUSH(s->out.arena, s->result.tags, (sbml_tag){tag->where, s->result.attributes.count, 0});
    epi_append(&s->out, s->result.tags.count > 1 ? "\n<" : "<");
    copy(s, tag->text);
    for (int i = 0; i < s->scanner.attributes.count; i++) {
        if (passes_on(s, tag, &s->scanner.attributes.items[i])) {
            copy_attribute(s, tag, s->scanner.attributes.items[i]);
        }
    }
    if (xml_is_named(tag, "cn")) {
        replace_number(s, tag);
    } else { /* level 3 requires `reversible`, though the kinetic law alone sets the direction */
        epi_append(&s->out, xml_is_named(tag, "reaction") ? " reversible=\"true\">" : ">");
    }
    if (tag->is_empty || xml_is_named(tag, "cn")) {
        end_tag(s, tag);
    }
}

static void start_tag(screen *s, const xml_token *tag) {
    if (s->result.tags.count == 0) {
        check_root(s, tag);
    }
    if (xml_is_named(tag, "constraint") && s->result.constraint.line == 0) {
        s->result.constraint = tag->where;
    }
    if (xml_is_among(xml_local_name(tag->text), IGNORED_ELEMENTS)) {
        xml_skip_element(&s->scanner, tag);
    } else {
        copy_start_tag(s, tag);
    }
}

sbml_prescan epi_sbml_prescan(epi_arena *arena, const epi_source *source) {
    if (strlen(source->text) > MOST_BYTES) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: an SBML file may have at most %d MiB", source->name,
                  MOST_BYTES >> 20);
    }
    screen s = {.scanner = {arena, source, source->text, {1, 1}, {0}}, .out = {.arena = arena}};
    s.nesting.scanner = &s.scanner;
    epi_append(&s.out, DECLARATION);
    for (xml_token token; (token = xml_next(&s.scanner)).kind != XML_END_OF_FILE;) {
        if (token.kind == XML_START_TAG) {
            start_tag(&s, &token);
        } else if (token.kind == XML_END_TAG) {
            end_tag(&s, &token);
        } else {
            epi_sbml_check_text(&s.nesting, &token);
            epi_append(&s.out, token.kind == XML_CDATA ? "<![CDATA[" : "");
            copy(&s, token.text);
            epi_append(&s.out, token.kind == XML_CDATA ? "]]>" : "");
        }
    }
    epi_sbml_check_all_closed(&s.nesting);
    if (s.result.tags.count == 0) {
        epi_raise(arena, EPI_BAD_INPUT, "%s: there is no <sbml> element", source->name);
    }
    s.result.text = s.out.text;
    return s.result;
}

const sbml_tag *epi_sbml_tag(const sbml_prescan *prescan, unsigned line) {
    return &prescan->tags.items[line >= 1 && line <= (unsigned)prescan->tags.count ? line - 1 : 0];
}

const char *epi_sbml_prescan_infix(epi_arena *arena, sbml_prescan *prescan, const char *formula) {
    static const char name_characters[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_0123456789";
    epi_buffer out = {.arena = arena};
    for (size_t length; *formula; formula += length) {
        sbml_number number = {0, 1};
        bool is_sign = *formula == '-' || *formula == '+';
        length = is_sign ? 0 : epi_scan_number(formula, strlen(formula), &number.value);
        if (isinf(number.value)) {
            return NULL;
        }
        if (length > 0) {
            epi_append_format(&out, " %de0 ", prescan->numbers.count);
            EPI_PUSH(arena, prescan->numbers, number);
        } else {
            length = strspn(formula, name_characters);
            length += length == 0;
            epi_append_bytes(&out, formula, length);
        }
    }
    return epi_buffer_text(&out);
}
