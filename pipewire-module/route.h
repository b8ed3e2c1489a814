/* What plays into our sink and where our output goes, also through other filters. */
#pragma once

#include "pipewire-module/graph.h"

/* The node property by which instances of the module know each other's sinks and splitters. */
#define EK_KEY_VERSION "evenkeel.version"

/* The strings in both last until the main loop runs again. */

struct ek_players {
    bool fed;        /* something is linked into the sink */
    bool active;     /* not all of that has paused */
    bool driven;     /* a player keeps the graph running */
    const char *app; /* NULL without a player; `present_app` for as long as that one plays */
    float app_gain;  /* the highest stream volume among those playing; 0 for none or all muted */
};

struct ek_route {
    const char *device;           /* node.name; NULL while the output leads nowhere */
    const char *device_positions; /* its audio.position, or NULL */
    const char *later_instance;   /* another Evenkeel sink on the way there, or NULL */
};

/* Those that play into the sink over links with a twin, or over those without. */
struct ek_players ek_route_players(struct ek_graph *graph, uint32_t sink_id, bool twinned,
                                   const char *present_app);

/* Claims the processes that play into the sink, and no others. */
void ek_route_claim(struct ek_graph *graph, uint32_t sink_id);

struct ek_route ek_route_trace(struct ek_graph *graph, uint32_t output_id);
