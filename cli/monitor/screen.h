/* Lays the monitor out for the size of the terminal. */
#pragma once

#include "cli/monitor/feed.h"

void screen_draw(const struct feed *feed);
