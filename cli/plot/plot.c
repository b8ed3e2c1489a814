#include <stddef.h>

#include "cli/plot/verbs.h"

const struct verb verb_plot = {
    .name = "plot",
    .arguments = "COMMAND [ARGUMENT]...",
    .summary = "draw the curve, the response, loudness or decay, as SVG",
    .details = "Draws what the processing does, by running it. As for process, the config files\n"
               "apply; the daemon and its live changes do not.\n",
    .verbs = (const struct verb *const[]){&verb_plot_curve, &verb_plot_response,
                                          &verb_plot_loudness, &verb_plot_decay, NULL},
};
