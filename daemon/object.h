/* The control object: what can be asked of the daemon. docs/dbus.md describes it. */
#pragma once

#include <systemd/sd-bus.h>

#include "daemon/caller.h"

/* `caller` has to stand for the sender of each call, for as long as the connection lasts. */
int object_serve(sd_bus *connection, struct caller *caller);

/* Turns the negative errno and message of a caller's change into the error of a reply. */
int object_refuse(sd_bus_error *error, int cause, const char *message);

/* A setting as the object gives it: with its unit, and valid as a D-Bus string. */
void object_format(const struct ek_param *param, const struct ek_settings *settings,
                   char value[EK_VALUE_SIZE]);
