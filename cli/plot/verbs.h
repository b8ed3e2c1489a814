/* The verbs below `evenkeel plot`. */
#pragma once

#include "cli/offline.h"
#include "cli/verbs.h"

#define PLOT_OPTIONS_HELP                                                                          \
    "\n  --output FILE    write the SVG there, not to standard output\n" OFFLINE_OPTIONS_HELP

extern const struct verb verb_plot_curve;
extern const struct verb verb_plot_response;
extern const struct verb verb_plot_loudness;
extern const struct verb verb_plot_decay;
