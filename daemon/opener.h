/* The one door to the files that the daemon reads: config, presets, filters and their Includes. */
#pragma once

#include "daemon/rights.h"

/* From now on `note` hears of each path, before it is opened. NULL ends that. */
void opener_observe(void (*note)(void *context, const char *path), void *context);

/* Files are opened with these rights, until NULL gives the daemon its own back. */
void opener_restrict(struct rights *rights);
