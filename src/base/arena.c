#include "base/arena.h"

#include "base/buffer.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64 };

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
    block blocks; /* the head of a ring */
    cleanup *cleanups;
    epi_arena *parent, *first_child, *older, *younger;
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
    return arena;
}

epi_arena *epi_arena_child(epi_arena *parent) {
    epi_arena *child = epi_arena_new(NULL);
    if (!child) {
        epi_raise(parent, EPI_FAILED, "out of memory");
    }
    child->parent = parent;
    child->older = parent->first_child;
    if (child->older) {
        child->older->younger = child;
    }
    parent->first_child = child;
    return child;
}

static void release_tree(epi_arena *arena) {
    for (epi_arena *child = arena->first_child, *older; child; child = older) {
        older = child->older;
        release_tree(child);
    }
    arena->first_child = NULL;
    for (cleanup *entry = arena->cleanups; entry; entry = entry->next) {
        entry->release(entry->resource);
    }
    for (block *at = arena->blocks.next, *next; at != &arena->blocks; at = next) {
        next = at->next;
        free(at);
    }
    free(arena);
}

void epi_arena_free(epi_arena *arena) {
    if (!arena) {
        return;
    }
    if (arena->older) {
        arena->older->younger = arena->younger;
    }
    if (arena->younger) {
        arena->younger->older = arena->older;
    } else if (arena->parent) {
        arena->parent->first_child = arena->older;
    }
    release_tree(arena);
}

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
    int larger = count < 4 ? 8 : 2 * count;
    items = epi_resize(arena, items, (size_t)larger, size);
    *capacity = larger;
    return items;
}

static epi_arena *root_of(epi_arena *arena) {
    while (arena->parent) {
        arena = arena->parent;
    }
    return arena;
}

jmp_buf *epi_arena_arm(epi_arena *arena, epi_error *error) {
    arena = root_of(arena);
    arena->error = error;
    return &arena->escape;
}

epi_status epi_arena_status(const epi_arena *arena) {
    return arena->parent ? epi_arena_status(arena->parent) : arena->status;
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
    arena = root_of(arena);
    va_list arguments;
    va_start(arguments, format);
    describe(arena->error, status, format, arguments);
    va_end(arguments);
    arena->status = status;
    longjmp(arena->escape, 1);
}

void epi_reraise(epi_arena *arena, const epi_error *error) {
    epi_raise(arena, error->status, "%s", error->message);
}

epi_status epi_error_set(epi_error *error, epi_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    describe(error, status, format, arguments);
    va_end(arguments);
    return status;
}
