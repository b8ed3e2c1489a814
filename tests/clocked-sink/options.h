/* The keys of a PCM of `type clocked`. Every one is optional. */
#pragma once

#include <alsa/asoundlib.h>
#include <stdbool.h>

#define CLOCKED_MAX_LIST 16

/* An empty list allows anything. */
struct clocked_list {
    unsigned count;
    unsigned values[CLOCKED_MAX_LIST];
};

/* The strings point into the configuration, and last only while the PCM opens. */
struct clocked_options {
    const char *file;  /* gets the frames as they are played, raw and interleaved; appended to */
    const char *log;   /* gets one line for each event; appended to */
    const char *clock; /* holds a 64-bit count of frames that replaces the real clock */
    double speed;      /* of the real clock */
    long latency;      /* frames added to the reported delay */

    bool underruns; /* otherwise the clock waits for a late client, so that load does no harm */
    bool coarse;    /* the position moves in whole periods */
    bool pause;
    bool resume;
    long max_transfer; /* takes at most this many frames at once */

    const char *fault; /* "xrun", "suspend" or "disconnect" */
    long fault_at;     /* once, when this many frames have been played */

    const char *chmap; /* such as "FL FR LFE"; with it, a client may set another */
    struct clocked_list access, formats, rates, channels;
    struct clocked_list period_bytes, buffer_bytes; /* [ min max ] */
};

int clocked_options_parse(struct clocked_options *options, snd_config_t *conf);
