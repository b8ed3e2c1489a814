/* A stream's gain reductions and true peak, which it measures only while somebody asks. */
#pragma once

#include "daemon/client.h"

/* The field that each reading has in GetMeters. */
extern const char *const reading_names[EK_READING_COUNT];

/*
 * Gives the highest of the last half second, and has the stream go on measuring for a while. False
 * if it was not measuring yet. The client must have been greeted.
 */
bool readings_ask(const struct client *client, struct ek_readings *readings);
