/* One pass over the text, without recursion, which keeps count of lines and columns. */
#include "xml.h"

#include <string.h>

enum { MOST_ATTRIBUTES = 200 }; /* of one tag; a parser compares each with all the others */

static const char SPACE[] = " \t\n\r";
static const char AFTER_NAME[] = " \t\n\r/<>=\"'";

bool xml_equal(xml_span a, xml_span b) {
    return a.length == b.length && strncmp(a.start, b.start, (size_t)a.length) == 0;
}

bool xml_is(xml_span span, const char *text) {
    return xml_equal(span, (xml_span){text, (int)strlen(text)});
}

bool xml_starts_with(xml_span span, const char *text) {
    return (size_t)span.length >= strlen(text) && strncmp(span.start, text, strlen(text)) == 0;
}

xml_span xml_prefix(xml_span name) {
    const char *colon = memchr(name.start, ':', (size_t)name.length);
    return (xml_span){name.start, colon ? (int)(colon - name.start) : 0};
}

xml_span xml_local_name(xml_span name) {
    int skipped = xml_prefix(name).length;
    skipped += skipped > 0;
    return (xml_span){name.start + skipped, name.length - skipped};
}

bool xml_is_among(xml_span span, const char *const *texts) {
    while (*texts && !xml_is(span, *texts)) {
        texts++;
    }
    return *texts != NULL;
}

bool xml_is_named(const xml_token *tag, const char *name) {
    return xml_is(xml_local_name(tag->text), name);
}

const xml_attribute *xml_find_attribute(const xml_scanner *scanner, const char *name) {
    for (int i = 0; i < scanner->attributes.count; i++) {
        if (xml_is(scanner->attributes.items[i].name, name)) {
            return &scanner->attributes.items[i];
        }
    }
    return NULL;
}

static bool is_at(const xml_scanner *s, const char *text) {
    return strncmp(s->at, text, strlen(text)) == 0;
}

static void move_to(xml_scanner *s, const char *end) {
    for (; s->at < end; s->at++) {
        if (*s->at == '\n') {
            s->where = (epi_position){s->where.line + 1, 1};
        } else {
            s->where.column += (*s->at & 0xC0) != 0x80; /* not for UTF-8's continuation bytes */
        }
    }
}

static xml_span name_at(const char *start) {
    return (xml_span){start, (int)strcspn(start, AFTER_NAME)};
}

static const char *after_space(const char *at) {
    return at + strspn(at, SPACE);
}

/* Returns what lies between `opening`, where the scanner is, and `closing`. */
static xml_span take_between(xml_scanner *s, const char *opening, const char *closing,
                             const char *what) {
    const char *start = s->at + strlen(opening);
    const char *end = strchr(start, *closing);
    while (end && strncmp(end, closing, strlen(closing)) != 0) {
        end = strchr(end + 1, *closing);
    }
    if (!end) {
        XML_FAIL(s, s->where, "this %s never ends", what);
    }
    move_to(s, end + strlen(closing));
    return (xml_span){start, (int)(end - start)};
}

static void skip_comment(xml_scanner *s) {
    take_between(s, "<!--", "-->", "comment");
}

static xml_span take_cdata(xml_scanner *s) {
    return take_between(s, "<![CDATA[", "]]>", "CDATA section");
}

/* Reads name="value", and returns where it ends. */
static const char *read_attribute(xml_scanner *s, const char *at) {
    xml_span name = name_at(at);
    const char *equals = after_space(at + name.length);
    const char *quote = *equals == '=' ? after_space(equals + 1) : equals;
    if (name.length > 0 && (*equals != '=' || (*quote != '"' && *quote != '\''))) {
        XML_FAIL(s, s->where, "the attribute '%.*s' needs a value in quotes", XML_PRINT(name));
    }
    const char *end = name.length > 0 ? strchr(quote + 1, *quote) : NULL;
    if (!end) {
        XML_FAIL(s, s->where, "this tag never ends");
    }
    if (s->attributes.count == MOST_ATTRIBUTES) {
        XML_FAIL(s, s->where, "this tag has more than %d attributes", MOST_ATTRIBUTES);
    }
    EPI_PUSH(s->arena, s->attributes, (xml_attribute){name, {quote + 1, (int)(end - quote - 1)}});
    return end + 1;
}

static xml_token read_tag(xml_scanner *s) {
    bool ends = is_at(s, "</");
    xml_token tag = {ends ? XML_END_TAG : XML_START_TAG, s->where, name_at(s->at + 1 + ends),
                     false};
    if (tag.text.length == 0) {
        XML_FAIL(s, s->where, "this tag has no name; in text, write &lt; for '<'");
    }
    s->attributes.count = 0;
    const char *at = after_space(tag.text.start + tag.text.length);
    while (!ends && *at != '>' && *at != '/') {
        at = after_space(read_attribute(s, at));
    }
    tag.is_empty = !ends && *at == '/';
    if (at[tag.is_empty] != '>') {
        XML_FAIL(s, s->where, "this tag never ends");
    }
    move_to(s, at + tag.is_empty + 1);
    return tag;
}

xml_token xml_next(xml_scanner *s) {
    while (is_at(s, "<!--") || is_at(s, "<?")) {
        if (is_at(s, "<?")) {
            take_between(s, "<?", "?>", "declaration");
        } else {
            skip_comment(s);
        }
    }
    epi_position where = s->where;
    if (is_at(s, "<![CDATA[")) {
        return (xml_token){XML_CDATA, where, take_cdata(s), false};
    }
    if (is_at(s, "<!")) {
        XML_FAIL(s, where,
                 "a DOCTYPE or entity declaration is not allowed: SBML needs none, and it could "
                 "refer to other files");
    }
    if (*s->at == '<') {
        return read_tag(s);
    }
    xml_span text = {s->at, (int)(strchrnul(s->at, '<') - s->at)};
    move_to(s, text.start + text.length);
    return (xml_token){text.length ? XML_TEXT : XML_END_OF_FILE, where, text, false};
}

/* Only tags of the element's own name are read, to find the one that ends it. */
void xml_skip_element(xml_scanner *s, const xml_token *start) {
    for (int depth = !start->is_empty; depth > 0;) {
        move_to(s, strchrnul(s->at, '<'));
        if (!*s->at) {
            XML_FAIL(s, start->where, "the file ends before </%.*s>", XML_PRINT(start->text));
        }
        if (is_at(s, "<!--")) {
            skip_comment(s);
        } else if (is_at(s, "<![CDATA[")) {
            take_cdata(s);
        } else if (xml_equal(name_at(s->at + 1 + is_at(s, "</")), start->text)) {
            xml_token tag = read_tag(s);
            depth += tag.kind == XML_END_TAG ? -1 : !tag.is_empty;
        } else {
            move_to(s, s->at + 1);
        }
    }
}
