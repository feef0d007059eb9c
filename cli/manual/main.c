/* Writes the man page and the shell completions into the current folder. */
#include "frame/terminal.h"
#include "manual/manual.h"

static epi_status write_files(cli_context *cli) {
    if (EPI_CATCH(cli->arena, &cli->error)) {
        return epi_arena_status(cli->arena);
    }
    cli_write_man_page(cli, cli_open_file(cli, "episeries.1"));
    cli_write_bash_completion(cli, cli_open_file(cli, "episeries.bash"));
    cli_write_zsh_completion(cli, cli_open_file(cli, "_episeries"));
    cli_write_fish_completion(cli, cli_open_file(cli, "episeries.fish"));
    cli_commit_outputs(cli);
    return EPI_OK;
}

int main(void) {
    cli_context cli = {0};
    cli.arena = epi_arena_new(&cli.error);
    epi_status status = cli.arena ? write_files(&cli) : EPI_FAILED;
    if (status != EPI_OK) {
        cli_note("%s", cli.error.message);
    }
    epi_arena_free(cli.arena);
    return (int)status;
}
