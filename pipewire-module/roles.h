/* Which streams are announcements, by their media.role. */
#pragma once

#include "pipewire-module/graph.h"

/* From PipeWire, WirePlumber and Automotive Grade Linux. Not `event`: that is also a key click. */
#define EK_USUAL_ROLES                                                                             \
    "Announcement Navigation Notification Alert Alarm Emergency Speech-Low Speech-High"

bool ek_roles_empty(const char *roles);

/* Whether the list has the node's role, in any letter case. False for no node. */
bool ek_roles_match(const char *roles, const struct ek_object *node);
