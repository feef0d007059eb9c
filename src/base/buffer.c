#include "base/buffer.h"

#include <locale.h>
#include <stdio.h>
#include <string.h>

static void drop_partial_character(char *text, size_t length) {
    while (length > 0 && (text[length - 1] & 0xC0) == 0x80) {
        length--;
    }
    if (length > 0 && (text[length - 1] & 0x80)) {
        length--;
    }
    text[length] = '\0';
}

int epi_vprint_to(char *text, size_t size, const char *format, va_list arguments) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    locale_t before = uselocale(plain);
    int length = vsnprintf(text, size, format, arguments);
    uselocale(before);
    if (plain) {
        freelocale(plain);
    }
    if (size > 0 && length > 0 && (size_t)length >= size) {
        drop_partial_character(text, size - 1);
    }
    return length;
}

int epi_print_to(char *text, size_t size, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = epi_vprint_to(text, size, format, arguments);
    va_end(arguments);
    return length;
}

static char *reserve(epi_buffer *out, size_t extra) {
    size_t needed = out->length + extra + 1;
    if (!out->text || needed > out->capacity) {
        size_t capacity = needed + out->capacity;
        out->text = epi_resize(out->arena, out->text, capacity, 1);
        out->capacity = capacity;
    }
    return out->text + out->length;
}

void epi_append_bytes(epi_buffer *out, const char *bytes, size_t length) {
    char *end = reserve(out, length);
    if (length) {
        memcpy(end, bytes, length);
    }
    end[length] = '\0';
    out->length += length;
}

void epi_append(epi_buffer *out, const char *text) {
    epi_append_bytes(out, text, strlen(text));
}

void epi_append_vformat(epi_buffer *out, const char *format, va_list arguments) {
    char brief[256];
    va_list copy;
    va_copy(copy, arguments);
    int length = epi_vprint_to(brief, sizeof brief, format, copy);
    va_end(copy);
    if (length < 0) {
        epi_raise(out->arena, EPI_FAILED, "out of memory");
    }
    if ((size_t)length < sizeof brief) {
        epi_append_bytes(out, brief, (size_t)length);
        return;
    }
    epi_vprint_to(reserve(out, (size_t)length), (size_t)length + 1, format, arguments);
    out->length += (size_t)length;
}

void epi_append_format(epi_buffer *out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    epi_append_vformat(out, format, arguments);
    va_end(arguments);
}

const char *epi_buffer_text(const epi_buffer *out) {
    return out->text ? out->text : "";
}

char *epi_format(epi_arena *arena, const char *format, ...) {
    epi_buffer out = {.arena = arena};
    va_list arguments;
    va_start(arguments, format);
    epi_append_vformat(&out, format, arguments);
    va_end(arguments);
    return out.text;
}

char *epi_copy_text(epi_arena *arena, const char *text, size_t length) {
    epi_buffer out = {.arena = arena};
    epi_append_bytes(&out, text, length);
    return out.text;
}
