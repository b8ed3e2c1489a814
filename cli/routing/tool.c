#include "cli/routing/tool.h"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#define PATIENCE_S 10

bool ek_tool_run(const char *const command[], int out)
{
    const pid_t child = fork();
    if (child == 0) {
        const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
        dup2(out < 0 ? nowhere : out, STDOUT_FILENO);
        dup2(nowhere, STDERR_FILENO);
        /* The tools wait for a stalled server for ever. The alarm outlasts exec. */
        alarm(PATIENCE_S);
        execvp(command[0], (char *const *)command);
        _exit(1);
    }
    int status = 0;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}
