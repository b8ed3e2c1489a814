/* Passes latency through our two nodes in both directions, with our own added. */
#pragma once

#include <pipewire/pipewire.h>
#include <spa/param/latency-utils.h>

/* A `side` is a node's direction: input for the sink. Start it zeroed. */
struct ek_latency {
    uint32_t own_frames;
    struct spa_latency_info beyond[2]; /* by side: the players before us, the device after us */
};

/* Takes a Latency param that a node was given; NULL when it has none any more. */
void ek_latency_hear(struct ek_latency *latency, enum spa_direction side,
                     const struct spa_pod *param);

/* Ignores a NULL node. */
void ek_latency_publish(const struct ek_latency *latency, struct pw_stream *node,
                        enum spa_direction side);
