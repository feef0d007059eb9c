/* Memory, growing arrays and errors.
 *
 * An arena is a region of memory in the sense of Hanson (1990): what is allocated in it is freed
 * all at once. Each public handle owns one. An arena also carries errors, as exceptions do in other
 * languages. A public function arms it with
 *
 *     if (EPI_CATCH(arena, error)) {
 *         return epi_arena_status(arena);
 *     }
 *
 * and epi_raise, called at any depth, jumps back there. So the code below a public function checks
 * neither allocations nor statuses. Never raise through a foreign library's frames, nor across
 * threads unless within epi_attempt_in. */
#ifndef EPI_BASE_ARENA_H
#define EPI_BASE_ARENA_H

#include "episeries.h"

#include <setjmp.h>
#include <stdarg.h>

#define EPI_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#define EPI_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

typedef struct epi_arena epi_arena;

/* ---- Memory ---- */

/* NULL, with `error` filled in, when memory has run out. */
epi_arena *epi_arena_new(epi_error *error);

/* Scratch space: it raises to its parent, and goes with its parent unless freed earlier. */
epi_arena *epi_arena_child(epi_arena *parent);

void epi_arena_free(epi_arena *arena);

/* Calls `release(resource)` when the arena is freed, last in first out. */
void epi_arena_defer(epi_arena *arena, void (*release)(void *), void *resource);

/* C may not call a function through a pointer of another type. So a destructor that takes a typed
 * pointer needs `EPI_DEFERRABLE(destructor)` at file scope, before EPI_DEFER or EPI_OWN uses it. */
#define EPI_DEFERRABLE(destructor)                     \
    static void release_##destructor(void *resource) { \
        destructor(resource);                          \
    }
#define EPI_DEFER(arena, destructor, resource) \
    epi_arena_defer(arena, release_##destructor, resource)

/* Zeroed memory; the aligned form starts on a cache line and cannot be resized. */
__attribute__((returns_nonnull)) void *epi_allocate(epi_arena *arena, size_t count, size_t size);
__attribute__((returns_nonnull)) void *epi_allocate_aligned(epi_arena *arena, size_t count,
                                                            size_t size);
__attribute__((returns_nonnull)) void *epi_duplicate(epi_arena *arena, const void *items,
                                                     size_t count, size_t size);

/* As realloc: `items` may be NULL, and new bytes are not zeroed. */
__attribute__((returns_nonnull)) void *epi_resize(epi_arena *arena, void *items, size_t count,
                                                  size_t size);

#define EPI_NEW(arena, type, count) ((type *)epi_allocate(arena, (size_t)(count), sizeof(type)))

/* ---- Growing arrays ---- */

/* All zeros is an empty list. */
#define EPI_LIST(type)                                        \
    struct {                                                  \
        type *items; /* NOLINT(bugprone-macro-parentheses) */ \
        int count;                                            \
        int capacity;                                         \
    }

/* For EPI_PUSH: the items, moved if need be to where there is room for one more. */
__attribute__((returns_nonnull)) void *epi_make_room(epi_arena *arena, void *items, int count,
                                                     int *capacity, size_t size);

/* Appends a value, which must not itself append to the same list. */
#define EPI_PUSH(arena, list, ...)                                                                 \
    ((list).items =                                                                                \
         epi_make_room(arena, (list).items, (list).count, &(list).capacity, sizeof *(list).items), \
     (list).items[(list).count] = (__VA_ARGS__), (void)(list).count++)

/* Appends one field of every item of `source`, such as the rate of each compartment. */
#define EPI_GATHER(arena, list, source, field)                 \
    do {                                                       \
        for (int item = 0; item < (source).count; item++) {    \
            EPI_PUSH(arena, list, (source).items[item].field); \
        }                                                      \
    } while (0)

/* Gives a list that was copied by assignment its own copy of the items. */
#define EPI_UNSHARE(arena, list)     \
    ((list).capacity = (list).count, \
     (list).items = epi_duplicate(arena, (list).items, (list).count, sizeof *(list).items))

typedef EPI_LIST(int) epi_ints;
typedef EPI_LIST(double) epi_doubles;

void epi_push_ints(epi_arena *arena, epi_ints *list, const int *items, int count);

/* Increasing order, for qsort. */
static inline int epi_compare_doubles(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* ---- Errors ---- */

/* EPI_CATCH is 0 when it arms the arena, and 1 when epi_raise has jumped back to it. */
jmp_buf *epi_arena_arm(epi_arena *arena, epi_error *error);
#define EPI_CATCH(arena, error) setjmp(*epi_arena_arm(arena, error))

/* How a constructor opens: it declares `arena`, new and armed. If anything raises there before the
 * constructor returns, the arena is freed and the constructor returns NULL. This is a macro because
 * setjmp must stay in the caller's frame. */
// NOLINTBEGIN(bugprone-macro-parentheses)
#define EPI_NEW_ARENA_OR_RETURN_NULL(arena, error)    \
    epi_arena *volatile arena = epi_arena_new(error); \
    if (!arena) {                                     \
        return NULL;                                  \
    }                                                 \
    if (EPI_CATCH(arena, error)) {                    \
        epi_arena_free(arena);                        \
        return NULL;                                  \
    }                                                 \
    (void)0
// NOLINTEND(bugprone-macro-parentheses)

/* Runs work that may fail without ending what called it. It gets an arena that raises only to here,
 * and whose contents can be read as long as `owner` lasts. False, with `why` filled in, if it
 * failed. An interruption is raised again in `owner`. */
bool epi_try(epi_arena *owner, void (*work)(epi_arena *arena, void *user), void *user,
             epi_error *why);

/* Runs work that uses `arena` itself, on any thread, as long as the arena's own thread waits. False
 * if it raised; epi_raise_again then passes that on, once the caller has cleaned up. */
bool epi_attempt_in(epi_arena *arena, void (*work)(void *user), void *user);
_Noreturn void epi_raise_again(epi_arena *arena);

/* The status of the last failure. */
epi_status epi_arena_status(const epi_arena *arena);

/* Fills in the error that the arena was armed with, and jumps back to EPI_CATCH. */
_Noreturn void epi_raise(epi_arena *arena, epi_status status, const char *format, ...)
    EPI_PRINTF(3, 4);

/* Passes on a failure that a public function reported. */
_Noreturn void epi_reraise(epi_arena *arena, const epi_error *error);

/* Takes what a public constructor returned. A handle is returned, and goes with the arena; for
 * NULL, `error` is passed on. As in EPI_OWN(arena, epi_fit, epi_fit_new(..., &error), &error). */
#define EPI_OWN(arena, type, handle, error) \
    epi_arena_own(arena, release_##type##_free, handle, error)
__attribute__((returns_nonnull)) void *epi_arena_own(epi_arena *arena, void (*release)(void *),
                                                     void *handle, const epi_error *error);

/* Fills in `error` (or NULL) without unwinding, and returns `status`. */
epi_status epi_error_set(epi_error *error, epi_status status, const char *format, ...)
    EPI_PRINTF(3, 4);

/* As snprintf, but always in the C locale, and a cut never splits a UTF-8 character. These are for
 * messages, which must be written even when memory has run out; buffer.h builds other strings. */
int epi_print_to(char *text, size_t size, const char *format, ...) EPI_PRINTF(3, 4);
int epi_vprint_to(char *text, size_t size, const char *format, va_list arguments) EPI_PRINTF(3, 0);

#endif
