/* Ctrl-C asks the work to stop. Work that does not listen is ended a second later, and any other
 * fatal signal ends it at once; unfinished files are removed either way. */
#ifndef CLI_FRAME_SIGNALS_H
#define CLI_FRAME_SIGNALS_H

#include <stdbool.h>

void cli_catch_signals(void);
bool cli_interrupted(void);

/* `path` must stay valid until cli_forget_files. */
void cli_remove_on_signal(const char *path);
void cli_forget_files(void);

/* Ends the process by a signal, which is how a shell knows to stop the script around it. */
_Noreturn void cli_end_by_signal(int number);

#endif
