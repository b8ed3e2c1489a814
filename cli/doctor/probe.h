/*
 * The silent test stream. It plays in a process of its own, so that a device that hangs or a plugin
 * that crashes cannot take the doctor along. Silence teaches the daemon no gain.
 */
#pragma once

#include "cli/remote.h"
#include "config/params.h"

#define PROBE_RATE 48000
#define PROBE_PATIENCE_S 6

struct probe {
    pid_t pid;  /* 0 once it has ended */
    int status; /* then: as waitpid gives it */
    int log;    /* holds its standard error */
    int64_t deadline_ms;
};

/* Runs `play` in a child, which exits with the result. False after a finding. */
bool probe_start(struct probe *probe, int (*play)(void *context), void *context);

/* Waits a moment. False once the child has ended, or time is up. */
bool probe_goes_on(struct probe *probe);

/* Ends the child, and returns what it wrote to standard error, for the caller to free; or NULL. */
char *probe_end(struct probe *probe);

/* Whether the daemon has a stream of that backend, and of that `app` unless NULL, that answers it.
 */
bool probe_is_heard(const struct remote *daemon, const char *backend, const char *app);

/* The last finding, once the stream has passed through `path`. */
void probe_conclude(const struct remote *daemon, bool is_heard, const char *path);
