#include "cli/arguments.h"
#include "cli/messages.h"
#include "cli/monitor/session.h"

static int run(int argc, char **argv)
{
    return arguments_read(&verb_monitor, argc, argv, 0, 0, NULL) ? session_watch() : EXIT_USAGE;
}

const struct verb verb_monitor = {
    .name = "monitor",
    .arguments = "",
    .summary = "watch loudness and gain live, in the terminal",
    .details = "Shows each stream's loudness before and after, its gain, what each stage takes\n"
               "off, its true peak and a short history. NO_COLOR turns the colours off.\n\n"
               "  Up, Down  choose a stream\n"
               "  B, M      switch bypass on and off: plain, or matched in loudness\n"
               "  P         go to the next preset; with Shift, to the one before\n"
               "  +, -      raise or lower the target by 1 LU\n"
               "  Q         quit\n\n"
               "Changes are kept, like those of `evenkeel set`.\n",
    .run = run,
};
