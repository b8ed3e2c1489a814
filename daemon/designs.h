/*
 * The equalizer files that the daemon's own settings name, read on behalf of running streams: the
 * ALSA plugin has no thread to read them on.
 */
#pragma once

#include "daemon/namers.h"
#include "stream/files.h"

#define DESIGNS_CAPACITY 8

struct design {
    struct ek_file_version version; /* also moves when only an included file has changed */
    struct ek_file_version tried_version;
    struct ek_equalizer_design *filters; /* the last good ones, or NULL */
    bool tried;
};

/* Starts as all zeros, and then its namers are loaded. */
struct designs {
    struct namers namers;
    size_t paths;
    struct design recent[DESIGNS_CAPACITY];
};

/* The file as it is now, good until the next call. A fault is logged once for each edit. */
const struct design *designs_get(struct designs *designs, const char *path);

/* Has each file read again when it is next needed. */
void designs_doubt(struct designs *designs);

/*
 * Tries a file on behalf of a caller. Returns -EINVAL if `rights` do not allow it or it is bad.
 * Otherwise `message` is empty, or warns that the daemon cannot reach the file.
 */
int designs_vet(const char *path, struct rights *rights, char message[EK_MESSAGE_SIZE]);

void designs_clear(struct designs *designs);
