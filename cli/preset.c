#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/current.h"
#include "cli/messages.h"
#include "cli/remote.h"
#include "config/file.h"
#include "config/presets.h"
#include "config/saved_presets.h"
#include "config/text.h"

#define PATIENCE_S 10

/* Those that this user can read, then those that only the daemon has. */
struct presets {
    struct ek_preset_info list[2 * EK_MAX_PRESETS];
    bool daemon_has[2 * EK_MAX_PRESETS];
    size_t count;
    bool has_daemon; /* one that lists its presets */
};

struct request {
    const char *name;
    const char *summary;
    bool save;
    bool force;
};

static size_t index_of(const struct presets *presets, const char *name)
{
    size_t i = 0;
    while (i < presets->count && !ek_text_same(presets->list[i].name, name)) {
        i++;
    }
    return i;
}

static bool daemon_has(const struct presets *presets, const char *name)
{
    const size_t i = index_of(presets, name);
    return i < presets->count && presets->daemon_has[i];
}

static void find_presets(struct presets *presets)
{
    struct remote remote;
    presets->count = ek_presets_list(presets->list);
    remote_open(&remote, PATIENCE_S);
    sd_bus_message *reply = remote_query(&remote, "ListPresets");
    presets->has_daemon = reply && sd_bus_message_enter_container(reply, 'a', "(ss)") > 0;
    const char *name = NULL;
    const char *summary = NULL;
    while (presets->has_daemon && presets->count < (size_t)2 * EK_MAX_PRESETS &&
           sd_bus_message_read(reply, "(ss)", &name, &summary) > 0) {
        const size_t i = index_of(presets, name);
        if (i == presets->count) {
            ek_text_copy_clean(presets->list[i].name, EK_NAME_SIZE, name);
            ek_text_copy_clean(presets->list[presets->count++].summary, EK_SUMMARY_SIZE, summary);
        }
        presets->daemon_has[i] = true;
    }
    sd_bus_message_unref(reply);
    remote_close(&remote);
}

static int list(const struct presets *presets)
{
    const struct current *current = current_load();
    size_t width = 8;
    for (size_t i = 0; i < presets->count; i++) {
        width = strlen(presets->list[i].name) > width ? strlen(presets->list[i].name) : width;
    }
    for (size_t i = 0; current && i < presets->count; i++) {
        const struct ek_preset_info *preset = &presets->list[i];
        printf("%c %-*s %s\n", strcmp(preset->name, current->settings.preset) == 0 ? '*' : ' ',
               (int)width, preset->name, preset->summary);
    }
    return current ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* These switch the sound off or aside for a while, and are no part of how it is made. */
static bool is_momentary(const struct ek_param *param)
{
    return strncmp(param->key, "bypass", 6) == 0 || strcmp(param->key, "output.mute") == 0;
}

/*
 * A forgotten live change would make the new preset seem not to work. The volume is left out: to
 * undo that could be very loud.
 */
static void mention_live_changes(const struct current *current)
{
    char keys[EK_MESSAGE_SIZE] = "";
    for (size_t i = 0; i < ek_param_count; i++) {
        const struct ek_param *param = &ek_params[i];
        const bool is_idle = is_momentary(param) && ek_param_get(param, &current->settings) == 0;
        if (ek_preset_may_hold(param) && !is_idle && strcmp(param->key, "output.volume") != 0 &&
            strcmp(current->origins[i], EK_ORIGIN_LIVE) == 0) {
            ek_text_append(keys, sizeof keys, " %s", param->key);
        }
    }
    if (*keys) {
        say("your changes still apply on top of it; to undo them: evenkeel reset%s", keys);
    }
}

/*
 * A system daemon cannot read the user's folder, so it keeps a copy. Says where, unless that is
 * `own` or that is NULL.
 */
static int hand_over(const char *name, const char *text, bool replace, const char *own)
{
    sd_bus_message *reply = NULL;
    const char *path = NULL;
    const int status = remote_save_preset(name, text, replace, &reply);
    if (status == EXIT_SUCCESS && sd_bus_message_read(reply, "s", &path) > 0 && own &&
        strcmp(path, own) != 0) {
        say("the daemon keeps it, for all who play through it, in %s", path);
    }
    sd_bus_message_unref(reply);
    return status;
}

static int check_preset(const char *assignment)
{
    char message[EK_MESSAGE_SIZE];
    struct ek_config trial = {0};
    const int error = ek_config_assign(&trial, EK_LAYER_LIVE, assignment, message);
    ek_config_clear(&trial);
    return error < 0 ? refuse("%s", message) : EXIT_SUCCESS;
}

/* The daemon may lack the user's file, or have a copy from before an edit. */
static int introduce(const struct presets *presets, const struct request *request, const char *path)
{
    const bool is_known = daemon_has(presets, request->name) && !request->force;
    char *text = NULL;
    const int error = ek_file_read_text(path, &text);
    if (error < 0) {
        return fail("%s: %s", path, ek_file_error(error));
    }
    const int status = hand_over(request->name, text, request->force, is_known ? NULL : path);
    free(text);
    if (is_known && status == EXIT_USAGE) {
        say("that one is used, and differs from %s; to replace it, add --force", path);
        return EXIT_SUCCESS;
    }
    return status;
}

static int choose(const struct presets *presets, const struct request *request)
{
    char assignment[EK_VALUE_SIZE];
    char path[PATH_MAX];
    snprintf(assignment, sizeof assignment, "preset=%s", request->name);
    const bool is_saved = ek_preset_path(request->name, path);
    int status =
        is_saved || !daemon_has(presets, request->name) ? check_preset(assignment) : EXIT_SUCCESS;
    if (status == EXIT_SUCCESS && is_saved && presets->has_daemon) {
        status = introduce(presets, request, path);
    }
    status = status == EXIT_SUCCESS ? remote_change("Set", (char *[]){assignment, NULL}) : status;
    if (status != EXIT_SUCCESS) {
        return status;
    }
    const struct current *current = current_load();
    if (current) {
        mention_live_changes(current);
    }
    return current ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* Whatever differs from the built-in values, so that it depends on no other preset. */
static void print_preset(FILE *out, const struct ek_settings *settings, const char *summary)
{
    char line[EK_SUMMARY_SIZE];
    ek_text_copy_clean(line, sizeof line, summary);
    if (summary) {
        fprintf(out, "# %s\n\n", line);
    } else {
        fprintf(out, "# Saved settings, starting from %s.\n\n", settings->preset);
    }
    for (const struct ek_param *param = ek_params; param < ek_params + ek_param_count; param++) {
        struct ek_settings built_in;
        char initial[EK_VALUE_SIZE];
        char value[EK_VALUE_SIZE];
        ek_param_parse(param, param->initial, &built_in, NULL);
        ek_param_format(param, &built_in, initial);
        ek_param_format(param, settings, value);
        if (ek_preset_may_hold(param) && !is_momentary(param) && strcmp(value, initial) != 0) {
            fprintf(out, "%s = %s%s%s\n", param->key, ek_param_quote(value), value,
                    ek_param_quote(value));
        }
    }
}

static int store(const struct presets *presets, const struct request *request, const char *text)
{
    char message[EK_MESSAGE_SIZE];
    char path[PATH_MAX];
    const char *name = request->name;
    if (!request->force && !ek_preset_find(name) && index_of(presets, name) < presets->count) {
        return refuse("there is a preset '%s' already; to replace it, add --force", name);
    }
    const int result =
        ek_preset_save(EK_PRESETS_OF_USER, name, text, request->force, path, message);
    if (result == -EINVAL || result == -EEXIST) {
        return refuse("%s", message);
    }
    if (result < 0) {
        say("%s", message);
        return presets->has_daemon ? hand_over(name, text, request->force, "") : EXIT_FAILURE;
    }
    say("saved as %s; to switch to it: evenkeel preset %s", path, name);
    if (presets->has_daemon && hand_over(name, text, request->force, path) != EXIT_SUCCESS) {
        say("so it serves only your own config file, PCMs and `evenkeel process`");
    }
    return EXIT_SUCCESS;
}

static int save(const struct presets *presets, const struct request *request)
{
    const struct current *current = current_load();
    char *text = NULL;
    size_t size = 0;
    if (!current) {
        return EXIT_FAILURE;
    }
    FILE *out = open_memstream(&text, &size);
    if (out) {
        print_preset(out, &current->settings, request->summary);
    }
    const int status =
        out && fclose(out) == 0 ? store(presets, request, text) : fail("out of memory");
    free(text);
    if (status == EXIT_SUCCESS &&
        (current->settings.chain.bypass || current->settings.chain.mute)) {
        say("bypass and mute are not saved with it");
    }
    return status;
}

static bool read_request(int argc, char **argv, struct request *request)
{
    static const struct option options[] = {
        {"save", required_argument, NULL, 's'},
        {"summary", required_argument, NULL, 't'},
        {"force", no_argument, NULL, 'f'},
        {0},
    };
    for (int option; (option = arguments_next(argc, argv, options)) != ARGUMENTS_END;) {
        if (option == ARGUMENTS_BAD) {
            return false;
        }
        request->name = option == 's' ? optarg : request->name;
        request->summary = option == 't' ? optarg : request->summary;
        request->force |= option == 'f';
    }
    request->save = request->name != NULL;
    request->name = request->save ? request->name : argv[optind];
    if ((request->summary && !request->save) || (request->force && !request->name)) {
        say("%s needs --save NAME", request->summary ? "--summary" : "--force");
        return false;
    }
    return arguments_count_fits(&verb_preset, argc, 0, !request->save);
}

static int run(int argc, char **argv)
{
    static struct presets presets;
    struct request request = {0};
    if (!read_request(argc, argv, &request)) {
        return EXIT_USAGE;
    }
    find_presets(&presets);
    return request.save   ? save(&presets, &request)
           : request.name ? choose(&presets, &request)
                          : list(&presets);
}

const struct verb verb_preset = {
    .name = "preset",
    .arguments = "[NAME] [--force] | --save NAME [--summary TEXT] [--force]",
    .summary = "list the presets, switch to one, or save a new one",
    .details = "With a name, switches every running stream to that preset and keeps it across\n"
               "restarts. Without, lists the presets and marks the one in use.\n\n"
               "  --save NAME     save the current settings in ~/.config/evenkeel/presets\n"
               "  --summary TEXT  its line in the list\n"
               "  --force         replace a saved preset of that name, or a system daemon's copy\n",
    .run = run,
};
