/* Keeps the large libraries behind the modules, and the program that hosts us, out of each other's
 * way. Those libraries hold global locks, recurse deeply and follow the locale. */
#ifndef EPI_BASE_ISOLATION_H
#define EPI_BASE_ISOLATION_H

#include "base/arena.h"

/* Between these two calls, a fork in any other thread waits: its child would inherit locks that no
 * thread is left to release. They do not nest, and nothing between them may raise. */
void epi_block_forks(void);
void epi_unblock_forks(void);

/* Runs `work` with forks blocked, on a thread of its own that has a large stack and the C locale.
 * The caller waits, so `work` may use `arena`, and what it raises there is raised again here. */
void epi_run_isolated(epi_arena *arena, void (*work)(void *user), void *user);

#endif
