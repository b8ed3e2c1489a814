/* The command line that `enable` and `disable` share. */
#pragma once

#include "cli/routing/routing.h"
#include "cli/verbs.h"

#define EK_ROUTING_ARGUMENTS "[--system [--root DIR]] [--backend alsa|pipewire] [--dry-run]"

#define EK_ROUTING_OPTIONS_HELP                                                                    \
    "  --system        for all users, in /etc; otherwise for you alone\n"                          \
    "  --root DIR      with --system: change the system installed in DIR, such as an image\n"      \
    "  --backend NAME  alsa or pipewire\n"                                                         \
    "  --dry-run       show the changes without making them\n"

/* Reads the value of --backend. Returns an exit status, explained. */
int ek_routing_read_backend(struct ek_routing *routing, const char *name);

/* Reads the options and runs `action`. Returns the exit status. */
int ek_routing_run(const struct verb *verb, int argc, char **argv,
                   bool (*action)(struct ek_routing *routing));
