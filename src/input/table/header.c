/* Looks the words of a header up in lists. Words end at anything but a letter, and where a capital
 * follows a small letter. Headers also run words together, as in "yearweek", so a long entry of a
 * list is found anywhere in a word. */
#include "input/table/header.h"

#include "base/arena.h"
#include "input/table/table.h"

#include <string.h>

enum { LONG_ENTRY = 4, LONGEST_WORD = 64 }; /* in bytes */

static const struct {
    epi_header_meaning meaning;
    const char *entries;
} LISTS[] = {
    {EPI_SAYS_DATE, "date datum data fecha dt"},
    {EPI_SAYS_TIME, "t time tempo temps tiempo zeit tijd hour elapsed"},
    {EPI_SAYS_DAY, "day days doy weekday tag tage jour dia día dias giorn dag"},
    {EPI_SAYS_WEEK, "week wk kw woche semaine semana settimana epiwk yrwk yw"},
    {EPI_SAYS_MONTH, "month mon monat mois mes mês mese maand yearmon yyyymm ym"},
    {EPI_SAYS_YEAR, "year yr jahr année annee año ano anno jaar"},
    {EPI_SAYS_START, "start begin commenc début debut inicio inizio"},
    {EPI_SAYS_END, "end ending ended enddate weekend ende fin fine"},
    {EPI_SAYS_ELAPSED, "since elapsed after"},
    {EPI_SAYS_ISO, "iso isoweek isoyear"},
    {EPI_SAYS_MMWR, "mmwr cdc epi epiweek epiwk epiyear"},
    {EPI_SAYS_MEASURE,
     "per daily weekly monthly yearly avg average mean rate case death incidence"},
    {EPI_SAYS_CUMULATIVE, "cum cumul cumsum kumul acumul running"},
    {EPI_SAYS_TOTAL, "tot total gesamt"},
};

static bool is_listed(const char *word, const char *entries) {
    size_t size = strlen(word);
    for (const char *entry = entries; *entry; entry += strspn(entry, " ")) {
        size_t length = strcspn(entry, " ");
        if ((length >= LONG_ENTRY || length == size) && memmem(word, size, entry, length)) {
            return true;
        }
        entry += length;
    }
    return false;
}

static bool is_capital(char c) {
    return c >= 'A' && c <= 'Z';
}

static bool is_small(char c) {
    return (c >= 'a' && c <= 'z') || (c & 0x80);
}

/* Copies the word at `at`, which may be empty, in small letters. Returns where to go on. */
static const char *read_word(const char *at, char word[LONGEST_WORD]) {
    int length = 0;
    while (length < LONGEST_WORD - 1 &&
           (is_small(*at) || (is_capital(*at) && (length == 0 || !is_small(at[-1]))))) {
        word[length++] = (char)(is_capital(*at) ? *at - 'A' + 'a' : *at);
        at++;
    }
    word[length] = '\0';
    return at + (length == 0);
}

unsigned epi_header_meanings(const char *header) {
    unsigned meanings = epi_header_matches(header, "weekof", " _-.") ? EPI_SAYS_START : 0;
    for (const char *at = header; *at;) {
        char word[LONGEST_WORD];
        at = read_word(at, word);
        for (int i = 0; i < EPI_COUNT(LISTS) && *word; i++) {
            meanings |= is_listed(word, LISTS[i].entries) ? LISTS[i].meaning : 0;
        }
    }
    return meanings;
}

bool epi_header_names_rows(const char *header) {
    static const char *const names[] = {"",         "unnamed", "index",  "idx",      "level",
                                        "id",       "rowid",   "row",    "rownames", "rownumber",
                                        "objectid", "no",      "column", "obs"};
    for (int i = 0; i < EPI_COUNT(names); i++) {
        if (epi_header_matches(header, names[i], " _.:#0123456789")) {
            return true;
        }
    }
    return *header == 'X' && epi_header_matches(header, "x", ".0123456789");
}
