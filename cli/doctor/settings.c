/* Mistakes in the config files, files that they name, and settings that leave sound as it is. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/current.h"
#include "cli/doctor/checks.h"
#include "cli/doctor/commands.h"
#include "config/file.h"
#include "config/load.h"
#include "config/state.h"
#include "config/text.h"
#include "stream/files.h"

#define INAUDIBLE_DB (-60.0F)

struct place {
    char path[PATH_MAX];
    unsigned long line; /* 0 if there is no such place */
};

/* The FILE:LINE that a text starts with; or the next one, if the cause lies in another file. */
static struct place place_in(const char *text)
{
    struct place place = {0};
    for (const char *colon = strchr(text, ':'); colon; colon = strchr(colon + 1, ':')) {
        char name[PATH_MAX];
        char real[PATH_MAX];
        char *end = NULL;
        const unsigned long line = strtoul(colon + 1, &end, 10);
        snprintf(name, sizeof name, "%.*s", (int)(colon - text), text);
        if (line > 0 && (*end == ':' || *end == '\0') && realpath(name, real)) {
            snprintf(place.path, sizeof place.path, "%s", real);
            place.line = line;
            text = ek_text_skip_blanks(end + (*end == ':'));
            colon = end - (*end == '\0');
        }
    }
    return place;
}

/*
 * sed would spoil UTF-16, and miscount lines that end with CR alone. And without its heading, a
 * section's keys would join the one above.
 */
static bool sed_can_comment(const struct place *place)
{
    char *text = NULL;
    size_t size = 0;
    if (ek_file_read(place->path, &text, &size) < 0) {
        return false;
    }
    bool can = strlen(text) == size;
    const char *line = text;
    for (unsigned long i = 1; can && i <= place->line; i++) {
        const char *next = ek_text_next_line(line);
        can = *line && next[-1] != '\r' && (i < place->line || *ek_text_skip_blanks(line) != '[');
        line = next;
    }
    free(text);
    return can;
}

static void prescribe_comment(const struct place *place, const char *advice)
{
    const bool by_sed = sed_can_comment(place);
    advise("%s", by_sed ? advice : "Correct that line:");
    prescribe(by_sed ? "%ssed -i '%lus/^/# /' %s" : "%s${EDITOR:-vi} +%lu %s",
              as_owner_of(place->path), place->line, quote(place->path).text);
}

/* A message about a whole file is FILE: CAUSE. What EVENKEEL_CONFIG names may be anything. */
static void prescribe_for_file(const char *message, bool is_chosen)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", message);
    for (char *colon; lstat(path, &(struct stat){0}) < 0 && (colon = strrchr(path, ':'));) {
        *colon = '\0';
    }
    if (access(path, F_OK) == 0 && access(path, R_OK) < 0) {
        prescribe("%schmod a+r %s", as_owner_of(path), quote(path).text);
    } else if (is_chosen) {
        advise("EVENKEEL_CONFIG names it. Put a config file there, or:");
        prescribe("unset EVENKEEL_CONFIG");
    } else {
        advise("Set it aside:");
        prescribe("%smv %s %s.bad", as_owner_of(path), quote(path).text, quote(path).text);
    }
}

/* `chosen` is the value of EVENKEEL_CONFIG, if that is what is being read. */
static void on_mistake(void *chosen, const char *message)
{
    const struct place place = place_in(message);
    find(strstr(message, ": warning: ") ? NOTE : FAULT, "%s", message);
    if (place.line > 0) {
        prescribe_comment(&place, "Correct that line, or make it a comment:");
    } else {
        prescribe_for_file(message, chosen && *(const char *)chosen);
    }
}

/* A running daemon writes that file, and reads it only as it starts. */
static void on_live_mistake(void *context, const char *message)
{
    const struct remote *daemon = context;
    if (!daemon->bus) {
        on_mistake(NULL, message);
        return;
    }
    find(FAULT, "%s", message);
    if (strstr(message, ": preset: ")) {
        prescribe("%s reset preset", our_program("evenkeel").text);
    } else {
        prescribe_daemon_restart(daemon);
    }
}

/* A line in a file is mended there; anything else by a command to the daemon. */
static void prescribe_undo(const char *origin, const char *advice, const char *command)
{
    const struct place place = place_in(origin);
    if (place.line > 0) {
        prescribe_comment(&place, advice ? advice : "Make that line a comment:");
        return;
    }
    if (advice) {
        advise("%s", advice);
    }
    prescribe("%s %s", our_program("evenkeel").text, command);
}

static void check_file(const char *stage, const char *path, const char *origin)
{
    const struct ek_format any = ek_format_default(48000, 2);
    struct ek_settings settings = {0};
    struct ek_files files = {0};
    const bool is_equalizer = strcmp(stage, "equalizer") == 0;
    settings.chain.equalizer.enabled = is_equalizer;
    settings.chain.convolver.enabled = !is_equalizer;
    snprintf(is_equalizer ? settings.equalizer_file : settings.convolver_file, EK_TEXT_SIZE, "%s",
             path);
    char message[EK_MESSAGE_SIZE] = "";
    if (!ek_files_read(&files, &(struct ek_files_tried){0}, &settings, &any,
                       &(struct ek_reporter){ek_report_keep_first, message})) {
        char command[EK_MESSAGE_SIZE];
        snprintf(command, sizeof command, "set %s.file=", stage);
        find(FAULT, "%s", message);
        advise("That is %s.file, from %s.", stage, origin);
        prescribe_undo(origin, "Put a good file there, or do without:", command);
    }
    ek_files_clear(&files);
}

static void check_stage(const struct current *current, const char *stage, bool enabled,
                        const char *path)
{
    char key[EK_NAME_SIZE];
    snprintf(key, sizeof key, "%s.file", stage);
    if (enabled && *path) {
        check_file(stage, path, current_origin(current, key));
    } else if (enabled) {
        find(NOTE, "The %s is on, but does nothing until %s is set.", stage, key);
    }
}

/* What holds for some streams only is not among the current settings. */
static void check_sections(const struct ek_config *config)
{
    for (size_t i = 0; i < config->count; i++) {
        const struct ek_entry *entry = &config->entries[i];
        const char *key = entry->param->key;
        if (entry->scope && entry->param->type == EK_PARAM_PATH && *entry->value) {
            check_file(ek_text_skip(&key, "equalizer") ? "equalizer" : "convolver", entry->value,
                       entry->origin);
        } else if (entry->scope && strcmp(entry->value, "on") == 0 &&
                   (strcmp(key, "bypass") == 0 || strcmp(key, "output.mute") == 0)) {
            find(NOTE, "%s is on for %s (%s).", key, entry->scope, entry->origin);
        }
    }
}

static void check_switches(const struct current *current)
{
    const struct ek_chain_params *chain = &current->settings.chain;
    if (chain->bypass) {
        const char *origin = current_origin(current, "bypass");
        find(FAULT, "Bypass is on (%s), so sound is not processed.", origin);
        prescribe_undo(origin, NULL, "bypass off");
    }
    if (chain->mute) {
        const char *origin = current_origin(current, "output.mute");
        find(FAULT, "output.mute is on (%s), so nothing is heard.", origin);
        prescribe_undo(origin, NULL, "set output.mute=off");
    }
    if (chain->volume_db <= INAUDIBLE_DB) {
        const char *origin = current_origin(current, "output.volume");
        find(NOTE, "output.volume is %g dB (%s), so little is heard.", chain->volume_db, origin);
        prescribe("%s set output.volume=-20", our_program("evenkeel").text);
    }
    if (!chain->leveller.enabled) {
        const char *origin = current_origin(current, "leveller.enabled");
        const bool by_preset =
            strcmp(origin, EK_ORIGIN_DEFAULT) == 0 || strcmp(origin, EK_ORIGIN_PRESET) == 0;
        find(NOTE, "The leveller is off (%s%s), so loudness is left as it comes.",
             by_preset ? "preset " : "", by_preset ? current->settings.preset : origin);
        prescribe_undo(origin, NULL, by_preset ? "preset default" : "reset leveller.enabled");
    }
}

void check_settings(const struct remote *daemon)
{
    const unsigned faults_before = faults_found();
    struct ek_config config = {0};
    const int mistakes =
        ek_config_load(&config, NULL, &(struct ek_reporter){on_mistake, getenv("EVENKEEL_CONFIG")});
    ek_live_changes_find(&config, &(struct ek_reporter){on_live_mistake, (void *)daemon});

    /* After a bad edit the daemon keeps its old settings, whose line numbers no longer hold. */
    sd_bus_message *reply = mistakes == 0 ? remote_query(daemon, "GetSettings") : NULL;
    const struct current *current = current_from(reply, &(struct ek_reporter){0});
    const struct ek_settings *settings = &current->settings;
    sd_bus_message_unref(reply);
    check_stage(current, "equalizer", settings->chain.equalizer.enabled, settings->equalizer_file);
    check_stage(current, "convolver", settings->chain.convolver.enabled, settings->convolver_file);
    check_sections(&config);
    ek_config_clear(&config);
    check_switches(current);
    if (faults_found() == faults_before) {
        find(FINE, "The settings have no mistake; the preset is %s.", settings->preset);
    }
}
