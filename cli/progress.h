/* A progress bar on standard error, if that is a terminal. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct progress {
    bool visible;
    uint32_t rate;
    int64_t total_frames; /* 0 if not known */
    int64_t shown;        /* the step last drawn */
};

struct progress progress_start(int64_t total_frames, uint32_t rate);
void progress_show(struct progress *progress, int64_t frames);

/* Wipes the line. */
void progress_end(struct progress *progress);
