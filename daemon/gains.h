/* What the daemon remembers of each application's loudness, across streams and restarts. */
#pragma once

#include <limits.h>
#include <sys/types.h>
#include <systemd/sd-event.h>

#include "stream/protocol.h"

/* Past this many, one that played long ago is forgotten. */
#define GAINS_CAPACITY 256

struct gain_key {
    uid_t user;
    char role[EK_NAME_SIZE];
    char app[EK_APP_SIZE];
};

struct gain {
    struct gain_key key;
    char preset[EK_NAME_SIZE]; /* the trim holds only for this one */
    struct ek_law_memory memory;
    struct ek_law_memory saved;
    pid_t process; /* that last played it; 0 if it is from the file */
};

struct gains {
    sd_event *event;
    char path[PATH_MAX];
    sd_event_source *save_timer;
    uint64_t next_save_us;
    uint64_t save_interval_us;
    size_t count;
    struct gain table[GAINS_CAPACITY]; /* the most recent last */
};

void gains_load(struct gains *gains, sd_event *event);

/* Saves what has changed, however recent the last save. */
void gains_close(struct gains *gains);

bool gain_key_same(const struct gain_key *a, const struct gain_key *b);

/* False if nothing is known of that application. */
bool gains_recall(const struct gains *gains, const struct gain_key *key, const char *preset,
                  struct ek_law_memory *memory);

/* Touches no file. */
void gains_note(struct gains *gains, const struct gain_key *key, pid_t process, const char *preset,
                const struct ek_law_memory *memory);

/* Saves if a gain has moved audibly, but seldom enough to spare flash memory. */
void gains_save_soon(struct gains *gains);
