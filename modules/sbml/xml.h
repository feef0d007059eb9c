/* Splits XML into its tags and the text between them. It knows just enough of the syntax for that,
 * and leaves all other checks to libSBML. Unlike a real parser, it can pass over an element whose
 * content is not well formed. */
#ifndef EPI_SBML_XML_H
#define EPI_SBML_XML_H

#include "base/source.h"

/* A part of the source. */
typedef struct {
    const char *start;
    int length;
} xml_span;

/* The arguments of "%.*s". */
#define XML_PRINT(span) (span).length, (span).start

typedef struct {
    xml_span name, value; /* the value is without its quotes */
} xml_attribute;

typedef enum { XML_START_TAG, XML_END_TAG, XML_TEXT, XML_CDATA, XML_END_OF_FILE } xml_kind;

typedef struct {
    xml_kind kind;
    epi_position where;
    xml_span text; /* a tag's name, with its prefix; or the characters */
    bool is_empty; /* a start tag that ends its element too */
} xml_token;

typedef struct {
    epi_arena *arena;
    const epi_source *source;
    const char *at;
    epi_position where;
    EPI_LIST(xml_attribute) attributes; /* of the last start tag */
} xml_scanner;

#define XML_FAIL(scanner, where, ...) \
    epi_raise_at((scanner)->arena, EPI_BAD_INPUT, (scanner)->source, where, __VA_ARGS__)

/* Passes over comments and processing instructions, and refuses a DOCTYPE. */
xml_token xml_next(xml_scanner *scanner);

/* Passes over the rest of the element whose start tag was just read. */
void xml_skip_element(xml_scanner *scanner, const xml_token *start);

bool xml_equal(xml_span a, xml_span b);
bool xml_is(xml_span span, const char *text);
bool xml_starts_with(xml_span span, const char *text);
bool xml_is_among(xml_span span, const char *const *texts); /* which end with NULL */
bool xml_is_named(const xml_token *tag, const char *name);  /* with any prefix */

/* The two parts of a name. The prefix has no colon, and may be empty. */
xml_span xml_prefix(xml_span name);
xml_span xml_local_name(xml_span name);

/* An attribute of the last start tag; NULL if it has none of that name. */
const xml_attribute *xml_find_attribute(const xml_scanner *scanner, const char *name);

#endif
