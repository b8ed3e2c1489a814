/* Serves the control object on D-Bus, whenever there is a bus. */
#pragma once

#include "daemon/object.h"

#define BUS_NAME_SIZE 256

struct bus {
    struct streams *streams;
    char *address; /* NULL if it is to join none */
    sd_bus *connection;
    sd_event_source *retry_timer;
    unsigned failures;
    char sender[BUS_NAME_SIZE]; /* of the last call, for whom `caller` stands */
    struct caller caller;
};

/* Waits for nothing, and a bus that is missing is no fault. */
void bus_open(struct bus *bus, struct streams *streams);
void bus_close(struct bus *bus);

/* Tries again, if it had given up. */
void bus_retry(struct bus *bus);

/* Calls `tell` if there is a bus that takes signals. */
void bus_tell(struct bus *bus, void (*tell)(sd_bus *connection, void *what), void *what);
