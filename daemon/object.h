/* The control object: what can be asked of the daemon. See stream/control_names.h. */
#pragma once

#include <systemd/sd-bus.h>

#include "daemon/caller.h"

/* Its user data is a struct caller. */
extern const sd_bus_vtable object_vtable[];
