/* The doctor's checks. Each gives its findings, and none waits for long. */
#pragma once

#include "cli/remote.h"
#include "cli/routing/session.h"

#define DOCTOR_APP "evenkeel-doctor"

/* Leaves the connection closed unless the daemon answers and is of this version. */
void check_daemon(struct remote *daemon);
void prescribe_daemon_restart(const struct remote *daemon);

void check_settings(const struct remote *daemon);

/* These two end with the test stream, if nothing stands in its way. */
void check_alsa(const struct remote *daemon, const char *pcm);
void check_pipewire(const struct remote *daemon, json_object *dump);

enum alsa_route {
    ALSA_UNKNOWN,
    ALSA_TO_DEVICE,
    ALSA_TO_EVENKEEL,
    ALSA_TO_SERVER,
};

/* Where ALSA's `default` leads first. Gives no findings. */
enum alsa_route alsa_default_route(void);
