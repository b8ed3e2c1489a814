/* The streams that a caller may see, as the rows of ListStreams and GetMeters. */
#pragma once

#include <systemd/sd-bus.h>

#include "daemon/caller.h"

/* Both add an a{sv} for each stream to an open array, and return a negative errno on failure. */
int rows_append_streams(sd_bus_message *reply, const struct caller *caller);
int rows_append_meters(sd_bus_message *reply, const struct caller *caller);
