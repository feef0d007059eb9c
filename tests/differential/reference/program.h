/* Postfix programs in long double, in which the reference solver is given its model. */
#ifndef PROGRAM_H
#define PROGRAM_H

typedef long double real;

enum { MAX_SLOTS = 256 };

typedef struct {
    char operation;
    int slot;
    real number;
} Instruction;

/* Reads words from standard input up to ";". A word is "#" and a number, "<" (load) or ">" (store)
 * and a slot, or one of the operations in program.c. */
const Instruction *program_read(void);
void program_run(const Instruction *program, real *slots);

real read_number(void);
_Noreturn void give_up(const char *reason);

#endif
