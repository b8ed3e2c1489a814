/* Runs the event loop under the service manager's watchdog, yet lets an idle daemon sleep. */
#pragma once

#include "daemon/streams.h"

/* As sd_event_loop, which is all it does where there is no watchdog. */
int watchdog_run_loop(struct streams *streams);
