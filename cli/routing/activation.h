/* Has systemd start the daemon by its socket. Sound needs no daemon, so a failure is only told. */
#pragma once

#include "cli/routing/routing.h"

void ek_activation_enable(struct ek_routing *routing);

/* Ends a user's own daemon. The system's stays for PCMs that name Evenkeel, and costs nothing. */
void ek_activation_disable(struct ek_routing *routing);
