/*
 * Watches PipeWire's graph for what plays into our sink and where our output goes, also through
 * other filters. It claims the processes that play into the sink (see stream/claims.h).
 */
#pragma once

#include <pipewire/pipewire.h>

/* The node property by which instances of the module know each other. */
#define EK_KEY_VERSION "evenkeel.version"

/* The strings last until the main loop runs again. */
struct ek_route {
    bool fed;         /* something is linked into the sink */
    bool driven;      /* a player keeps the graph running */
    bool has_players; /* then the next two are known */
    const char *app;  /* NULL when several applications play */
    float app_gain;   /* the highest stream volume among them; 0 when all are muted */

    const char *device;           /* node.name; NULL while the output leads nowhere */
    const char *device_positions; /* its audio.position, or NULL */
    const char *later_instance;   /* another Evenkeel sink on the way there, or NULL */
};

struct ek_graph;

/* Calls `changed` whenever the route may have. NULL when out of memory. */
struct ek_graph *ek_graph_new(struct pw_core *core, void (*changed)(void *context), void *context);
void ek_graph_free(struct ek_graph *graph);

/* Traces the route around our two nodes, and brings the claims up to date with it. */
struct ek_route ek_graph_trace(struct ek_graph *graph, uint32_t sink_id, uint32_t output_id);
