/* Reads and runs postfix programs, on a stack. */
#include "program.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_INSTRUCTIONS = 1 << 16, MAX_DEPTH = 64 };

void give_up(const char *reason) {
    fprintf(stderr, "%s\n", reason);
    exit(EXIT_FAILURE);
}

static const char *read_word(void) {
    static char word[64];
    if (scanf("%63s", word) != 1) {
        give_up("the input ends early");
    }
    return word;
}

real read_number(void) {
    return strtold(read_word(), NULL);
}

const Instruction *program_read(void) {
    static Instruction pool[MAX_INSTRUCTIONS];
    static int used;
    const Instruction *program = &pool[used];
    while (used < MAX_INSTRUCTIONS) {
        const char *word = read_word();
        real number = strtold(word + 1, NULL);
        pool[used++] = (Instruction){word[0], word[0] == '#' ? 0 : (int)number, number};
        if (word[0] == ';') {
            return program;
        }
    }
    give_up("the programs are too long");
}

static real binary(char operation, real x, real y) {
    switch (operation) {
    case '+':
        return x + y;
    case '-':
        return x - y;
    case '*':
        return x * y;
    case '/':
        return x / y;
    case '^':
        return powl(x, y);
    default:
        give_up("an operation is unknown");
    }
}

void program_run(const Instruction *program, real *slots) {
    static real stack[MAX_DEPTH];
    real *top = stack;
    for (; program->operation != ';'; program++) {
        switch (program->operation) {
        case '#':
            *++top = program->number;
            break;
        case '<':
            *++top = slots[program->slot];
            break;
        case '>':
            slots[program->slot] = *top--;
            break;
        case 'a':
            *top = fabsl(*top);
            break;
        case 'e':
            *top = expl(*top);
            break;
        case 'm':
            *top = expm1l(*top);
            break;
        case 'l':
            *top = log1pl(*top);
            break;
        case 's':
            *top = sinl(*top);
            break;
        case 'c':
            *top = cosl(*top);
            break;
        default:
            top--;
            *top = binary(program->operation, top[0], top[1]);
        }
    }
}
