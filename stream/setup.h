/* Who a stream is and which settings apply to it: all that needs files, done ahead of playing. */
#pragma once

#include "config/params.h"
#include "config/report.h"

enum ek_backend {
    EK_BACKEND_ALSA = 1,
    EK_BACKEND_PIPEWIRE = 2,
};

/* Any string may be NULL or empty. None is kept after ek_setup_load. */
struct ek_setup_options {
    enum ek_backend backend;
    const char *app;    /* matches [app:NAME]; the daemon remembers a gain under it */
    const char *device; /* matches [device:NAME] */
    const char *role;   /* matches [role:NAME] */

    /* Streams with the same name here are summed after processing, so they share the loudness. */
    const char *mix;

    /* The output goes to a sound server, where the Evenkeel module may process it instead. */
    bool feeds_server;

    /* The output is known to go to another Evenkeel stream, which does all the processing. */
    bool steps_aside;

    /* The PCM's or module's own keys, which beat all other settings. */
    const char *preset;
    const char *config_path;
    const char *const *assignments; /* "KEY=VALUE", NULL-terminated */

    struct ek_reporter reporter; /* must outlive every stream that is made from the setup */
};

struct ek_setup;

/*
 * Reads the settings files. A bad file, line or assignment is reported and left out, because sound
 * must go on. NULL, with errno set, only when out of memory or descriptors.
 */
struct ek_setup *ek_setup_load(const struct ek_setup_options *options);
void ek_setup_free(struct ek_setup *setup);

/* What applies as long as no daemon says otherwise. */
const struct ek_settings *ek_setup_settings(const struct ek_setup *setup);

/* The latency in frames that a stream would have with those settings. 0 when out of memory. */
size_t ek_setup_latency(const struct ek_setup *setup, const struct ek_format *format);
