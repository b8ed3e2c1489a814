#include <stdio.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/current.h"
#include "cli/messages.h"
#include "cli/remote.h"
#include "config/config.h"
#include "config/presets.h"
#include "config/text.h"

static void list_presets(const struct current *current)
{
    for (const struct ek_preset *preset = ek_presets; preset < ek_presets + ek_preset_count;
         preset++) {
        printf("%c %-8s %s\n", strcmp(preset->name, current->settings.preset) == 0 ? '*' : ' ',
               preset->name, preset->summary);
    }
}

/* A forgotten live change would make the new preset seem not to work. */
static void mention_live_changes(const struct current *current)
{
    char keys[EK_MESSAGE_SIZE] = "";
    for (size_t i = 0; i < ek_param_count; i++) {
        const struct ek_param *param = &ek_params[i];
        const bool is_idle_bypass =
            strcmp(param->key, "bypass") == 0 && !current->settings.chain.bypass;
        if (param->type != EK_PARAM_PRESET && param->home != EK_LIVE_ONLY && !is_idle_bypass &&
            strcmp(current->origins[i], EK_ORIGIN_LIVE) == 0) {
            ek_text_append(keys, sizeof keys, " %s", param->key);
        }
    }
    if (*keys) {
        say("your changes still apply on top of it; to undo them: evenkeel reset%s", keys);
    }
}

static int run(int argc, char **argv)
{
    if (!arguments_read(&verb_preset, argc, argv, 0, 1, NULL)) {
        return EXIT_USAGE;
    }
    const char *name = argv[optind];
    const int status = name ? remote_set("preset", name) : EXIT_SUCCESS;
    if (status != EXIT_SUCCESS) {
        return status;
    }
    const struct current *current = current_load();
    if (!current) {
        return EXIT_FAILURE;
    }
    if (name) {
        mention_live_changes(current);
    } else {
        list_presets(current);
    }
    return EXIT_SUCCESS;
}

const struct verb verb_preset = {
    .name = "preset",
    .arguments = "[NAME]",
    .summary = "list the presets, or switch to one",
    .details = "With a name, switches every running stream to that preset and keeps it across\n"
               "restarts. Without, lists the presets and marks the one in use.\n",
    .run = run,
};
