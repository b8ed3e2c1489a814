#include <stdio.h>

#include "cli/arguments.h"
#include "cli/current.h"
#include "cli/messages.h"
#include "cli/remote.h"

static int run(int argc, char **argv)
{
    if (!arguments_read(&verb_bypass, argc, argv, 0, 1, NULL)) {
        return EXIT_USAGE;
    }
    if (argv[optind]) {
        return remote_set("bypass", argv[optind]);
    }
    const struct current *current = current_load();
    if (!current) {
        return EXIT_FAILURE;
    }
    puts(current->settings.chain.bypass ? "on" : "off");
    return EXIT_SUCCESS;
}

const struct verb verb_bypass = {
    .name = "bypass",
    .arguments = "[on|off]",
    .summary = "switch all processing off, or on again",
    .details = "While bypass is on, sound passes unprocessed; the latency and output.volume stay.\n"
               "It is kept across restarts. Without an argument, shows whether it is on.\n",
    .run = run,
};
