/* What a C++ program does to follow its user's locale, for test_host.c. */
#include <locale>

static void set(const char *name) {
    std::locale::global(std::locale(name));
}

extern "C" void (*const set_global_locale)(const char *) = set;
