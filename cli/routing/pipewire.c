/* The drop-in that loads the module, and the user's choice of default sink. */
#include <json.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/messages.h"
#include "cli/routing/backends.h"
#include "cli/routing/built.h"
#include "cli/routing/edit.h"
#include "cli/routing/session.h"
#include "config/paths.h"
#include "config/text.h"

#define SINK "evenkeel"
#define MODULE_FILE "libpipewire-module-evenkeel.so"
#define ARGUMENTS "args = {\n"

/* Every later release must understand this line. A name in JSON follows. */
#define PREVIOUS_SINK "# Previous default sink: "

/* A user's file replaces the system's of the same name, so the module is never loaded twice. */
#define DROP_IN "pipewire/pipewire.conf.d/evenkeel.conf"

/* Where the user has a drop-in of their own, this holds the previous sink alone. */
#define NOTE "pipewire/pipewire.conf.d/evenkeel.previous"

static bool exists(const struct ek_routing *routing, const char *folder, const char *name)
{
    char path[PATH_MAX];
    return snprintf(path, sizeof path, "%s%s/%s", routing->root, folder, name) < PATH_MAX &&
           access(path, F_OK) == 0;
}

bool ek_pipewire_in_use(const struct ek_routing *routing)
{
    if (routing->system) {
        return exists(routing, "/usr/bin", "wireplumber") ||
               exists(routing, "/usr/bin", "pipewire-media-session");
    }
    /* Without sinks, it serves only video. */
    struct ek_session session;
    return ek_session_read(&session) && session.has_sinks;
}

static bool open_file(struct ek_edit *edit, const struct ek_routing *routing, const char *name)
{
    char path[PATH_MAX];
    *edit = (struct ek_edit){0};
    if (routing->system) {
        snprintf(path, sizeof path, "/etc/%s", name);
    } else if (!ek_path_user_config(name, path)) {
        say("the path of your configuration folder is too long");
        return false;
    }
    return ek_edit_open(edit, routing, path);
}

static void recall_sink(const struct ek_edit *edit, char name[EK_NODE_NAME_BYTES])
{
    const char *line = edit->ours ? strstr(edit->ours, PREVIOUS_SINK) : NULL;
    json_object *value = line ? json_tokener_parse(line + strlen(PREVIOUS_SINK)) : NULL;
    snprintf(name, EK_NODE_NAME_BYTES, "%s", value ? json_object_get_string(value) : "");
    json_object_put(value);
}

static bool choose_sink(struct ek_routing *routing, const char *from, const char *to)
{
    char shown[2][EK_NODE_NAME_BYTES];
    ek_text_copy_clean(shown[0], sizeof shown[0], from);
    ek_text_copy_clean(shown[1], sizeof shown[1], to);
    if (!routing->dry_run && !ek_session_choose_sink(to)) {
        say("pw-metadata could not make %s the default sink", shown[1]);
        return false;
    }
    printf("Change the default sink\n- %s\n+ %s\n", shown[0], shown[1]);
    fflush(stdout);
    routing->changes++;
    return true;
}

static void advise_restart(const struct ek_routing *routing)
{
    if (!routing->dry_run && !*routing->root) {
        say("this takes effect when PipeWire next starts; to restart it "
            "now: systemctl --user restart pipewire");
    }
}

bool ek_pipewire_module_path(const struct ek_routing *routing, char path[PATH_MAX])
{
    const char *chosen = *routing->root ? NULL : getenv("PIPEWIRE_MODULE_DIR");
    const char *searched = chosen ? chosen : EK_PIPEWIRE_MODULE_DIR;
    char folders[PATH_MAX];
    snprintf(folders, sizeof folders, "%s", searched);
    char *rest = folders;
    path[0] = '\0';
    for (const char *folder; (folder = strsep(&rest, ":"));) {
        if (exists(routing, folder, MODULE_FILE)) {
            ek_text_append(path, PATH_MAX, "%s%s/" MODULE_FILE, routing->root, folder);
            return true;
        }
    }
    ek_text_append(path, PATH_MAX, MODULE_FILE " in %s%s", routing->root, searched);
    return false;
}

bool ek_pipewire_has_drop_in(void)
{
    char path[PATH_MAX];
    return (ek_path_user_config(DROP_IN, path) && access(path, F_OK) == 0) ||
           access("/etc/" DROP_IN, F_OK) == 0;
}

/* With Evenkeel as the default, only the target keeps the sound on the device the user chose. */
static bool put_lines(const struct ek_edit *edit, struct ek_routing *routing, bool with_module,
                      const char *previous)
{
    json_object *name = json_object_new_string(previous);
    const char *quoted = json_object_to_json_string_ext(name, JSON_C_TO_STRING_NOSLASHESCAPE);
    const char *module = strstr(EK_PIPEWIRE_DROP_IN, "context.modules");
    const char *arguments = strstr(module, ARGUMENTS) + strlen(ARGUMENTS);
    char lines[sizeof EK_PIPEWIRE_DROP_IN + (size_t)16 * EK_NODE_NAME_BYTES] = "";
    if (*previous) {
        ek_text_append(lines, sizeof lines, PREVIOUS_SINK "%s\n", quoted);
    }
    if (with_module) {
        ek_text_append(lines, sizeof lines, "%.*s", (int)(arguments - module), module);
        if (*previous) {
            ek_text_append(lines, sizeof lines, "            target.object = %s\n", quoted);
        }
        ek_text_append(lines, sizeof lines, "%s", arguments);
    }
    json_object_put(name);
    return !*lines || ek_edit_put(edit, routing, lines);
}

/*
 * The drop-in's priority makes Evenkeel the default, unless the user has chosen a sink and the
 * session manager has no smart filters. Only then is that choice changed.
 */
static bool enable_in(const struct ek_edit *edit, struct ek_routing *routing, bool with_module)
{
    struct ek_session session = {0};
    const bool running = !routing->system && ek_session_read(&session);
    const bool choosing = *session.chosen_sink && !session.has_smart_filters &&
                          strcmp(session.chosen_sink, SINK) != 0;
    char previous[EK_NODE_NAME_BYTES];
    recall_sink(edit, previous);
    if (!put_lines(edit, routing, with_module, choosing ? session.chosen_sink : previous)) {
        return false;
    }
    const bool new_drop_in = with_module && routing->changes > 0;
    if (choosing && !choose_sink(routing, session.chosen_sink, SINK)) {
        return false;
    }
    if (new_drop_in || (running && !session.has_evenkeel)) {
        advise_restart(routing);
    }
    if (!running && new_drop_in) {
        say("under WirePlumber 0.4, a user who has chosen a default sink must %s",
            routing->system ? "also run `evenkeel enable`"
                            : "run this again once PipeWire is running");
    }
    return true;
}

bool ek_pipewire_enable(struct ek_routing *routing)
{
    if (!EK_HAVE_PIPEWIRE) {
        say("this Evenkeel was built without PipeWire; try --backend alsa");
        return false;
    }
    char module[PATH_MAX];
    if (!ek_pipewire_module_path(routing, module)) {
        say("PipeWire would not find %s: install the module, or use --backend alsa", module);
        return false;
    }
    struct ek_edit edit;
    bool done = open_file(&edit, routing, DROP_IN);
    const bool is_theirs = done && !edit.ours && *edit.theirs;
    if (is_theirs) {
        say("%s is your own, and stays as it is", edit.path);
        ek_edit_close(&edit);
        done = open_file(&edit, routing, NOTE);
    }
    done = done && enable_in(&edit, routing, !is_theirs);
    ek_edit_close(&edit);
    return done;
}

/* A sink that the user has chosen since then stays. */
static bool restore_sink(const struct ek_edit *edit, struct ek_routing *routing)
{
    char previous[EK_NODE_NAME_BYTES];
    recall_sink(edit, previous);
    if (!*previous) {
        return true;
    }
    struct ek_session session;
    if (!ek_session_read(&session) || !session.keeps_defaults) {
        char shown[EK_NODE_NAME_BYTES];
        ek_text_copy_clean(shown, sizeof shown, previous);
        say("PipeWire is not running; if %s is not the default sink again when it does, "
            "choose it in your mixer",
            shown);
        return true;
    }
    return strcmp(session.chosen_sink, SINK) != 0 || choose_sink(routing, SINK, previous);
}

static bool disable_in(const char *name, struct ek_routing *routing, bool *removed)
{
    struct ek_edit edit;
    const bool done = open_file(&edit, routing, name) && restore_sink(&edit, routing) &&
                      ek_edit_remove(&edit, routing);
    *removed = done && edit.ours;
    ek_edit_close(&edit);
    return done;
}

bool ek_pipewire_disable(struct ek_routing *routing)
{
    bool removed = false;
    const bool done = disable_in(NOTE, routing, &removed) && disable_in(DROP_IN, routing, &removed);
    if (done && removed) {
        advise_restart(routing);
    }
    return done;
}
