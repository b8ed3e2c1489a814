/* The child that looks at ALSA's configuration and plays silence. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

#include "config/params.h"

enum alsa_step {
    ALSA_LOADING,
    ALSA_ROUTING,
    ALSA_OPENING,
    ALSA_SETTING_UP,
    ALSA_STARTING,
    ALSA_PLAYING, /* the device has taken more than its buffer holds */
};

/* In memory that parent and child share. */
struct alsa_trial {
    const char *pcm;
    _Atomic int step;
    int error; /* the negative errno that ended it */
    bool passes_evenkeel;
    bool passes_server;
    bool knows_evenkeel;        /* the PCM of that name is defined */
    bool lacks_plugin;          /* but it does not open */
    char version[EK_NAME_SIZE]; /* the plugin's, once it is set up; empty for an older one */
};

/* For probe_start. The first only looks at the route; the second goes on, and plays until killed.
 */
int alsa_trial_look(void *trial);
int alsa_trial_play(void *context);
