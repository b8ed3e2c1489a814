/* What the monitor's keys do. */
#pragma once

#include "cli/monitor/feed.h"

/* False for the key that quits. */
bool keys_obey(struct feed *feed, int key);
