/* The sink and its output node: formats, buffers, latency, and a volume that is left to us. */
#pragma once

#include <pipewire/pipewire.h>

#include "pipewire-module/args.h"
#include "pipewire-module/relay.h"
#include "pipewire-module/volume.h"

struct ek_nodes_events {
    /* The state below has changed. */
    void (*changed)(void *context);

    /* Someone has set the sink's Props. */
    void (*props)(void *context, const struct spa_pod *props);

    /* The server has removed a node. */
    void (*lost)(void *context);

    /* On the data thread. */
    void (*process)(void *context, const struct ek_cycle *mix, float *const *out);
};

struct ek_nodes_state {
    struct pw_stream *sink;
    uint32_t sink_id;
    uint32_t output_id;
    struct pw_loop *data_loop;
    bool streaming;
    uint32_t rate; /* the graph's, when it last ran */
    struct ek_layout layout;
    struct ek_volume volume; /* one for each channel; only its master gain is in the input */
};

struct ek_nodes;

/* Keeps `args` and `events`. NULL with errno on failure. */
struct ek_nodes *ek_nodes_new(struct pw_core *core, const struct ek_args *args,
                              const struct ek_nodes_events *events, void *context);
void ek_nodes_free(struct ek_nodes *nodes);

struct ek_nodes_state ek_nodes_state(const struct ek_nodes *nodes);

/* Publishes our latency, added to that of the device and the players. */
void ek_nodes_set_latency(struct ek_nodes *nodes, uint32_t frames);

/* Keeps the graph running without a player. PipeWire 0.3.65 does not heed it. */
void ek_nodes_keep_awake(struct ek_nodes *nodes, bool awake);

/* Makes a new sink, without links. Not from within an event. 0 or a negative errno. */
int ek_nodes_replace(struct ek_nodes *nodes, const struct ek_layout *layout, bool output_too);
