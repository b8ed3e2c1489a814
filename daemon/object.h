/* The control object: what can be asked of the daemon. See stream/control_names.h. */
#pragma once

#include <systemd/sd-bus.h>

#include "daemon/streams.h"

/* Who is asking. The object's user data. */
struct caller {
    struct streams *streams;
    uid_t user;
    bool may_change;
};

extern const sd_bus_vtable object_vtable[];
