/* A listening Unix socket in the runtime folder. */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <sys/socket.h>
#include <systemd/sd-event.h>

struct listener {
    /* Takes over the new socket. */
    void (*accepted)(void *context, int socket, const struct ucred *peer);
    void *context;
    sd_event_source *source;
    bool inherited; /* from the service manager, which goes on listening after us */
    char path[PATH_MAX];
};

/*
 * Makes the runtime folder, and locks it against a second daemon for as long as the returned
 * descriptor is open. Like listener_open, it logs the cause of a negative errno.
 */
int listener_lock_folder(void);

/*
 * Takes the socket of that name from the service manager, or else makes it. Anyone who can reach
 * the folder may connect; what they may do is checked later.
 */
int listener_open(struct listener *listener, sd_event *event, const char *name, int type);
void listener_close(struct listener *listener);
