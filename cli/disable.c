#include "cli/routing/options.h"

static int run(int argc, char **argv)
{
    return ek_routing_run(&verb_disable, argc, argv, ek_routing_disable);
}

const struct verb verb_disable = {
    .name = "disable",
    .arguments = EK_ROUTING_ARGUMENTS,
    .summary = "put the default output back as it was",
    .details =
        "Takes out what `evenkeel enable` put in, from both ALSA and PipeWire unless you name\n"
        "one. What you have changed since then stays.\n\n" EK_ROUTING_OPTIONS_HELP,
    .run = run,
};
