/*
 * The equalizer files that the daemon's own settings name, read on behalf of running streams: the
 * ALSA plugin has no thread to read them on.
 */
#pragma once

#include "stream/files.h"

#define DESIGNS_CAPACITY 8

struct design {
    struct ek_file_version version;
    struct ek_equalizer_design *filters; /* the last good ones, or NULL */
    bool tried;
};

/* Starts as all zeros. */
struct designs {
    size_t paths;
    struct design recent[DESIGNS_CAPACITY];
};

/* The file as it is now, good until the next call. A fault is logged once for each edit. */
const struct design *designs_get(struct designs *designs, const char *path);

void designs_clear(struct designs *designs);
