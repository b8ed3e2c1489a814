/* What the monitor hears from the daemon, and asks of it. Nothing here waits. */
#pragma once

#include <poll.h>
#include <systemd/sd-bus.h>

#include "cli/monitor/tracks.h"
#include "config/saved_presets.h"

/* Starts as all zeros. */
struct feed {
    struct tracks tracks;
    struct ek_settings settings;
    size_t preset_count;
    struct ek_preset_info presets[EK_MAX_PRESETS];
    bool is_live;                  /* whether all of the above is there, and current */
    char trouble[EK_MESSAGE_SIZE]; /* if not, why; or nothing during the first moments */
    char notice[EK_MESSAGE_SIZE];  /* for a few seconds after a key */

    sd_bus *bus;
    bool has_settings;
    bool settings_are_stale;
    bool is_too_old;
    bool has_failed;
    unsigned open_changes;
    bool is_asking;
    int64_t asked_ms;
    int64_t due_ms; /* of the next question, or attempt to connect */
    int64_t notice_ends_ms;
};

void feed_update(struct feed *feed);
void feed_close(struct feed *feed);

/* What to wait on before the next update. */
struct pollfd feed_descriptor(const struct feed *feed);

/*
 * Takes KEY=VALUE, and a second one or NULL. They show in `settings` at once, so that the next key
 * builds on them. A refusal takes them back, and becomes the notice.
 */
void feed_set(struct feed *feed, const char *first, const char *second);

__attribute__((format(printf, 2, 3))) void feed_notify(struct feed *feed, const char *format, ...);
