/* Sends the default output through Evenkeel, and back again. */
#pragma once

#include <limits.h>
#include <stdbool.h>

enum ek_backend {
    EK_BACKEND_ANY,
    EK_BACKEND_ALSA,
    EK_BACKEND_PIPEWIRE,
};

struct ek_routing {
    enum ek_backend backend;
    bool system; /* otherwise for the user, whose HOME must be set */
    bool dry_run;
    char root[PATH_MAX]; /* the real path of another system's tree, or empty */
    unsigned changes;    /* counts those made, or shown in a dry run */
};

/* All list their changes on standard output. They return false after reporting why. */
bool ek_routing_enable(struct ek_routing *routing);
bool ek_routing_disable(struct ek_routing *routing);
