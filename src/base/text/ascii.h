/* Compares words without regard to the case of their ASCII letters. The C library's functions for
 * this follow the host's locale, and in a Turkish one they do not take I for i. */
#ifndef EPI_BASE_TEXT_ASCII_H
#define EPI_BASE_TEXT_ASCII_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline int epi_ascii_lower(char letter) {
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

/* Like strncmp, it stops at the end of either text. */
static inline bool epi_same_letters(const char *a, const char *b, size_t length) {
    for (size_t i = 0; i < length && (a[i] || b[i]); i++) {
        if (epi_ascii_lower(a[i]) != epi_ascii_lower(b[i])) {
            return false;
        }
    }
    return true;
}

static inline bool epi_same_word(const char *a, const char *b) {
    return epi_same_letters(a, b, SIZE_MAX);
}

static inline bool epi_starts_with_word(const char *text, const char *word) {
    return epi_same_letters(text, word, strlen(word));
}

#endif
