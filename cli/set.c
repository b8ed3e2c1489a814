#include <limits.h>
#include <stdio.h>

#include "cli/arguments.h"
#include "cli/messages.h"
#include "cli/remote.h"
#include "config/config.h"

/* As tidied, because a relative path means something else to the daemon. */
static int send_changes(const struct ek_config *changes)
{
    static char assignments[EK_MAX_PARAMS][EK_MESSAGE_SIZE];
    char *items[EK_MAX_PARAMS + 1] = {NULL};
    for (size_t i = 0; i < changes->count; i++) {
        const struct ek_entry *entry = &changes->entries[i];
        snprintf(assignments[i], EK_MESSAGE_SIZE, "%s=%s", entry->param->key, entry->value);
        items[i] = assignments[i];
    }
    return remote_change("Set", items);
}

static int run(int argc, char **argv)
{
    if (!arguments_read(&verb_set, argc, argv, 1, INT_MAX, NULL)) {
        return EXIT_USAGE;
    }
    struct ek_config changes = {0};
    int status = EXIT_SUCCESS;
    for (int i = optind; i < argc; i++) {
        char message[EK_MESSAGE_SIZE];
        if (ek_config_assign(&changes, EK_LAYER_LIVE, argv[i], message) < 0) {
            status = refuse("%s", message);
        }
    }
    if (status == EXIT_SUCCESS) {
        status = send_changes(&changes);
    }
    for (size_t i = 0; i < changes.count && status == EXIT_SUCCESS; i++) {
        if (changes.entries[i].param->needs_reopen) {
            say("%s sets the latency, so it applies to streams opened from now on",
                changes.entries[i].param->key);
        }
    }
    ek_config_clear(&changes);
    return status;
}

const struct verb verb_set = {
    .name = "set",
    .arguments = "KEY=VALUE...",
    .summary = "change settings, at once and for good",
    .details = "Changes settings in every running stream, and keeps them across restarts. If one\n"
               "is wrong, none is changed. `evenkeel get` lists the keys.\n\n"
               "  evenkeel set leveller.target=-20 reverb.enabled=off\n",
    .run = run,
};
