/* The settings that the daemon holds for everyone: its config files, and the live changes. */
#pragma once

#include <limits.h>
#include <systemd/sd-event.h>

#include "config/config.h"

#define SETTINGS_MAX_SOURCES 256

/* Hears of each change of the settings or the list of presets. It must change neither itself. */
struct settings_watcher {
    void (*changed)(void *context);
    void *context;
    struct settings_watcher *next;
};

struct settings {
    sd_event *event;
    struct settings_watcher *watchers;
    const char *config_path; /* from the command line, or NULL */
    char state_path[PATH_MAX];
    struct ek_config files;
    struct ek_config live;
    struct ek_config live_preset; /* the lines of a saved preset that `live` chooses */
    uint32_t presets_hash;        /* of the list of presets */
    sd_event_source *save_timer;  /* while a save is owed */
    uint64_t saves_paid_us;       /* when the saves so far would have ended, at the steady rate */
    float speed_kmh;              /* ambient.speed, which is kept apart as it must never be saved */
    int64_t speed_lapses_ms;
    uint32_t preset_fault_hash;
    uint32_t faults_hash; /* of the last messages about the files, so that they appear once */

    /* Every file that was ever read. What a stream found in one of them may be out of date. */
    size_t source_count;
    uint32_t sources[SETTINGS_MAX_SOURCES];
};

/* Keeps every good line, and returns how many faults the config files had. */
int settings_load(struct settings *settings, sd_event *event, const char *config_path);

/* Saves what is still to be saved. */
void settings_free(struct settings *settings);

/* The watcher has to last for as long as the event loop runs. */
void settings_watch(struct settings *settings, struct settings_watcher *watcher);

/* Reads the config and preset files again. True if that changed anything; bad ones do not. */
bool settings_refresh(struct settings *settings);

/* Tells the watchers if the list of presets has changed. */
void settings_review_presets(struct settings *settings);

/*
 * Both apply all or none: `changes` as ek_config_assign left them, `keys` up to a NULL, where none
 * means all. They return 1 if streams must hear of it, 0 if not, or a negative errno. `message`
 * then has the cause, or a warning if the change could not be saved, or is as it was.
 */
int settings_set(struct settings *settings, const struct ek_config *changes,
                 char message[EK_MESSAGE_SIZE]);
int settings_reset(struct settings *settings, char *const *keys, char message[EK_MESSAGE_SIZE]);

/*
 * The settings of a stream that has no name and no keys of its own. Returns 0 or -ENOMEM. The last
 * two may be NULL together; otherwise `origins` point into `store`, which the caller clears.
 */
int settings_resolve(const struct settings *settings, struct ek_settings *resolved,
                     const char *origins[EK_MAX_PARAMS], struct ek_config *store);

/* From the daemon's own files alone, since the name of a PCM can open anything. May be NULL. */
const char *settings_microphone(const struct settings *settings);

/* NaN unless it was set in the last few seconds. */
float settings_speed_kmh(const struct settings *settings);

/* Everything that may apply to a stream that brings `own` settings. Returns 0 or -ENOMEM. */
int settings_combine(const struct settings *settings, const struct ek_config *own,
                     struct ek_config *combined);
