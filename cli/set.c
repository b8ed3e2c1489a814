#include <limits.h>
#include <stdio.h>

#include "cli/arguments.h"
#include "cli/current.h"
#include "cli/messages.h"
#include "cli/remote.h"
#include "config/config.h"
#include "stream/files.h"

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

/* Reads the files that the changes name, so that a bad one never replaces a good one. */
static bool files_are_good(const struct ek_config *changes)
{
    const struct ek_format any = ek_format_default(48000, 2);
    struct ek_settings settings;
    struct ek_files files = {0};
    ek_config_resolve(changes, &(struct ek_identity){0}, &settings, NULL);
    settings.chain.equalizer.enabled = true;
    settings.chain.convolver.enabled = true;
    const bool good = ek_files_read(&files, &(struct ek_files_tried){0}, &settings, &any, &to_user);
    ek_files_clear(&files);
    return good;
}

static void mention_what_must_wait(const struct ek_config *changes)
{
    bool names_file = false;
    for (size_t i = 0; i < changes->count; i++) {
        const struct ek_param *param = changes->entries[i].param;
        names_file = names_file || (param->type == EK_PARAM_PATH && *changes->entries[i].value);
        if (param->delay) {
            say("%s %s", param->key, param->delay);
        }
    }
    const struct current *current = names_file ? current_load() : NULL;
    if (current) {
        mention_idle_files(&current->settings);
    }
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
        status = files_are_good(&changes) ? send_changes(&changes) : EXIT_USAGE;
    }
    if (status == EXIT_SUCCESS) {
        mention_what_must_wait(&changes);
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
