/* Arenas and their errors. Each allocation is a block from malloc, with a header that links it into
 * its arena's circular list. Blocks are not cut from larger ones, so any of them can be resized and
 * a sanitizer sees the bounds of each. Arenas form a tree, whose root holds the jump buffer for
 * setjmp and longjmp. */
#include "base/arena.h"

#include <assert.h>
#include <limits.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64, FIRST_CAPACITY = 8 };

/* The header of an allocation. The caller's bytes follow it. */
typedef struct block {
    _Alignas(max_align_t) struct block *previous;
    struct block *next;
} block;

typedef struct cleanup {
    void (*release)(void *);
    void *resource;
    struct cleanup *next;
} cleanup;

struct epi_arena {
    block blocks; /* the head of the circular list */
    cleanup *cleanups;
    epi_arena *root, *first_child, *next_sibling;
    epi_arena **link; /* in a child: the first_child or next_sibling that points at it */

    /* Only a root uses these. */
    epi_error *error;
    epi_status status;
    jmp_buf escape;
};

epi_arena *epi_arena_new(epi_error *error) {
    epi_arena *arena = calloc(1, sizeof *arena);
    if (!arena) {
        epi_error_set(error, EPI_FAILED, "out of memory");
        return NULL;
    }
    arena->blocks.previous = arena->blocks.next = &arena->blocks;
    arena->root = arena;
    return arena;
}

epi_arena *epi_arena_child(epi_arena *parent) {
    epi_arena *child = epi_arena_new(NULL);
    if (!child) {
        epi_raise(parent, EPI_FAILED, "out of memory");
    }
    child->root = parent->root;
    child->link = &parent->first_child;
    child->next_sibling = parent->first_child;
    if (child->next_sibling) {
        child->next_sibling->link = &child->next_sibling;
    }
    parent->first_child = child;
    return child;
}

void epi_arena_free(epi_arena *arena) {
    if (!arena) {
        return;
    }
    if (arena->link) {
        assert(*arena->link == arena);
        *arena->link = arena->next_sibling;
    }
    if (arena->next_sibling) {
        arena->next_sibling->link = arena->link;
    }
    for (epi_arena *child = arena->first_child, *next; child; child = next) {
        next = child->next_sibling;
        epi_arena_free(child);
    }
    for (cleanup *entry = arena->cleanups; entry; entry = entry->next) {
        entry->release(entry->resource);
    }
    for (block *at = arena->blocks.next, *next; at != &arena->blocks; at = next) {
        next = at->next;
        free(at);
    }
    free(arena);
}

/* Returns the bytes after the header. */
static void *link_block(epi_arena *arena, block *fresh) {
    fresh->previous = &arena->blocks;
    fresh->next = arena->blocks.next;
    fresh->previous->next = fresh->next->previous = fresh;
    return fresh + 1;
}

void epi_arena_defer(epi_arena *arena, void (*release)(void *), void *resource) {
    block *fresh = malloc(sizeof(block) + sizeof(cleanup));
    if (!fresh) {
        release(resource);
        epi_raise(arena, EPI_FAILED, "out of memory");
    }
    cleanup *entry = link_block(arena, fresh);
    *entry = (cleanup){release, resource, arena->cleanups};
    arena->cleanups = entry;
}

static size_t checked_size(epi_arena *arena, size_t count, size_t size) {
    if (size && count > SIZE_MAX / 2 / size) {
        epi_raise(arena, EPI_FAILED, "out of memory");
    }
    return count * size;
}

void *epi_allocate(epi_arena *arena, size_t count, size_t size) {
    block *fresh = calloc(1, sizeof(block) + checked_size(arena, count, size));
    if (!fresh) {
        epi_raise(arena, EPI_FAILED, "out of memory");
    }
    return link_block(arena, fresh);
}

void *epi_allocate_aligned(epi_arena *arena, size_t count, size_t size) {
    char *start = epi_allocate(arena, checked_size(arena, count, size) + CACHE_LINE, 1);
    return start + (CACHE_LINE - (uintptr_t)start % CACHE_LINE) % CACHE_LINE;
}

void *epi_duplicate(epi_arena *arena, const void *items, size_t count, size_t size) {
    void *copy = epi_resize(arena, NULL, count, size);
    if (count) {
        memcpy(copy, items, count * size);
    }
    return copy;
}

void *epi_resize(epi_arena *arena, void *items, size_t count, size_t size) {
    size_t bytes = sizeof(block) + checked_size(arena, count, size);
    block *moved = realloc(items ? (block *)items - 1 : NULL, bytes);
    if (!moved) {
        epi_raise(arena, EPI_FAILED, "out of memory");
    }
    if (!items) {
        return link_block(arena, moved);
    }
    moved->previous->next = moved->next->previous = moved;
    return moved + 1;
}

void *epi_make_room(epi_arena *arena, void *items, int count, int *capacity, size_t size) {
    if (count < *capacity) {
        return items;
    }
    if (count > INT_MAX / 2) {
        epi_raise(arena, EPI_FAILED, "out of memory");
    }
    int larger = 2 * count < FIRST_CAPACITY ? FIRST_CAPACITY : 2 * count;
    items = epi_resize(arena, items, (size_t)larger, size);
    *capacity = larger;
    return items;
}

void epi_push_ints(epi_arena *arena, epi_ints *list, const int *items, int count) {
    for (int i = 0; i < count; i++) {
        EPI_PUSH(arena, *list, items[i]);
    }
}

/* ---- Errors ---- */

/* Ends the text before its last character if that is not ASCII, since it may have been cut. */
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

jmp_buf *epi_arena_arm(epi_arena *arena, epi_error *error) {
    arena->root->error = error;
    return &arena->root->escape;
}

epi_status epi_arena_status(const epi_arena *arena) {
    return arena->root->status;
}

static void describe(epi_error *error, epi_status status, const char *format, va_list arguments) {
    if (error) {
        char message[sizeof error->message]; /* an argument may be the old message */
        epi_vprint_to(message, sizeof message, format, arguments);
        memcpy(error->message, message, strlen(message) + 1);
        error->status = status;
    }
}

void epi_raise(epi_arena *arena, epi_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    describe(arena->root->error, status, format, arguments);
    va_end(arguments);
    arena->root->status = status;
    longjmp(arena->root->escape, 1);
}

void epi_reraise(epi_arena *arena, const epi_error *error) {
    epi_raise(arena, error->status, "%s", error->message);
}

void *epi_arena_own(epi_arena *arena, void (*release)(void *), void *handle,
                    const epi_error *error) {
    if (!handle) {
        epi_reraise(arena, error);
    }
    epi_arena_defer(arena, release, handle);
    return handle;
}

epi_status epi_error_set(epi_error *error, epi_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    describe(error, status, format, arguments);
    va_end(arguments);
    return status;
}

EPI_DEFERRABLE(epi_arena_free)

bool epi_try(epi_arena *owner, void (*work)(epi_arena *arena, void *user), void *user,
             epi_error *why) {
    epi_arena *arena = epi_arena_own(owner, release_epi_arena_free, epi_arena_new(why), why);
    if (EPI_CATCH(arena, why)) {
        if (why->status == EPI_INTERRUPTED) {
            epi_reraise(owner, why);
        }
        return false;
    }
    work(arena, user);
    return true;
}

bool epi_attempt_in(epi_arena *arena, void (*work)(void *user), void *user) {
    jmp_buf outer;
    memcpy(outer, arena->root->escape, sizeof outer);
    volatile bool finished = false;
    if (setjmp(arena->root->escape) == 0) {
        work(user);
        finished = true;
    }
    memcpy(arena->root->escape, outer, sizeof outer);
    return finished;
}

void epi_raise_again(epi_arena *arena) {
    longjmp(arena->root->escape, 1);
}
