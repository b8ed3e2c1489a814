/* Serves the control object on a private socket, so that the command line needs no bus daemon. */
#pragma once

#include "daemon/object.h"

#define CONTROL_MAX_CONNECTIONS 128

struct control {
    struct streams *streams;
    struct listener listener;
    struct connection {
        sd_bus *bus; /* NULL while the slot is free */
        sd_event_source *source;
        struct caller caller;
    } connections[CONTROL_MAX_CONNECTIONS];
};

/* Returns 0 or a negative errno, which is logged. */
int control_open(struct control *control, struct streams *streams);
void control_close(struct control *control);

/* Calls `tell` for each connection that takes signals. */
void control_tell(struct control *control, void (*tell)(sd_bus *connection, void *what),
                  void *what);
