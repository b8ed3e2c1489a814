/* Notices, through inotify, when a file that the daemon reads is edited, made or removed. */
#pragma once

#include "daemon/streams.h"

#define EDITS_MAX_WATCHES 512

struct edits {
    struct streams *streams;
    sd_event_source *source; /* NULL without inotify */
    sd_event_source *timer;
    uint64_t awaited; /* a bit, by its hash, for each name that is missing */
    bool complained;
    size_t count;
    struct edits_watch {
        int number;
        bool lists; /* a folder, all of whose .conf files are read */
    } watches[EDITS_MAX_WATCHES];
};

/* Without inotify it logs a warning, and only edits_reload reads the files again. */
void edits_open(struct edits *edits, struct streams *streams);
void edits_close(struct edits *edits);

/* Reads every file again, and passes on what has changed. */
void edits_reload(struct edits *edits);
