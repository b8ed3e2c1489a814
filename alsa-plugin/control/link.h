/*
 * A mixer's line to the daemon, and its copy of the settings. It has no thread: it moves on when
 * it is called, and no call waits for more than a few seconds.
 */
#pragma once

#include <stdint.h>

#include "stream/mixer_protocol.h"

struct ek_mixer_link {
    int poll_fd; /* readable when ek_mixer_link_update has work; the same for good */
    int timer;   /* for the next attempt to connect */
    int socket;
    int error;           /* 0 once the daemon has spoken; otherwise why it has not */
    int64_t patience_ms; /* the time until which it is worth waiting for */
    unsigned asked;
    struct ek_mixer_state state;
    char packet[EK_MIXER_PACKET_SIZE];
};

/* Without a daemon, the state is what a new stream would find. Close it after an error too. */
int ek_mixer_link_open(struct ek_mixer_link *link, const struct ek_reporter *reporter);
void ek_mixer_link_close(struct ek_mixer_link *link);

/* Has poll_fd wake for this descriptor too. For -1, returns the errno of the call that gave it. */
int ek_mixer_link_watch(const struct ek_mixer_link *link, int fd);

/* Takes in what the daemon has sent, and looks for a lost one when that is due. */
void ek_mixer_link_update(struct ek_mixer_link *link);

/* The same, but looks for a lost daemon now. Returns link->error. */
int ek_mixer_link_reach(struct ek_mixer_link *link);

/* Returns 0, link->error, or -EINVAL with the reason in the state. */
int ek_mixer_link_set(struct ek_mixer_link *link, const char *assignment);
