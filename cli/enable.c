#include "cli/routing/options.h"

static int run(int argc, char **argv)
{
    return ek_routing_run(&verb_enable, argc, argv, ek_routing_enable);
}

const struct verb verb_enable = {
    .name = "enable",
    .arguments = EK_ROUTING_ARGUMENTS,
    .summary = "make Evenkeel the default output",
    .details =
        "Puts Evenkeel in front of the default device: in PipeWire if that is in use, otherwise\n"
        "in ALSA. Under systemd, also has the daemon start when it is needed. Shows each change\n"
        "and keeps your own lines. `evenkeel disable` undoes it.\n\n" EK_ROUTING_OPTIONS_HELP,
    .run = run,
};
