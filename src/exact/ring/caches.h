/* FLINT, Arb and MPFR keep caches of integers and constants for each thread, and do not free them
 * when it ends. */
#ifndef EPI_EXACT_RING_CACHES_H
#define EPI_EXACT_RING_CACHES_H

/* Has the calling thread's caches freed when it ends. It costs next to nothing, so whatever may be
 * a thread's first use of FLINT calls it. */
void epi_free_caches_at_thread_exit(void);

#endif
