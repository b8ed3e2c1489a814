#include <limits.h>

#include "cli/arguments.h"
#include "cli/messages.h"
#include "cli/remote.h"
#include "config/params.h"

static int run(int argc, char **argv)
{
    if (!arguments_read(&verb_reset, argc, argv, 0, INT_MAX, NULL)) {
        return EXIT_USAGE;
    }
    for (int i = optind; i < argc; i++) {
        char message[EK_MESSAGE_SIZE];
        if (!ek_param_find(argv[i], message)) {
            return refuse("%s", message);
        }
    }
    return remote_change("Reset", argv + optind);
}

const struct verb verb_reset = {
    .name = "reset",
    .arguments = "[KEY]...",
    .summary = "undo changes made with set, preset and bypass",
    .details = "Gives the keys, or all keys, back to the config files and the preset.\n",
    .run = run,
};
