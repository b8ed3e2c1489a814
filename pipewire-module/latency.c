#include "pipewire-module/latency.h"

void ek_latency_hear(struct ek_latency *latency, enum spa_direction side,
                     const struct spa_pod *param)
{
    struct spa_latency_info info = {0};
    if (!param || (spa_latency_parse(param, &info) == 0 && info.direction != side)) {
        latency->beyond[side] = info;
    }
}

void ek_latency_publish(const struct ek_latency *latency, struct pw_stream *node,
                        enum spa_direction side)
{
    if (!node) {
        return;
    }
    enum spa_direction other = SPA_DIRECTION_REVERSE(side);
    struct spa_latency_info total = latency->beyond[other];
    total.direction = side;
    /* These fields are unsigned in older PipeWire, and signed in newer. */
    total.min_rate += (__typeof__(total.min_rate))latency->own_frames;
    total.max_rate += (__typeof__(total.max_rate))latency->own_frames;

    /* An update replaces all of a node's Latency params, so what it was told goes back in too. */
    struct spa_latency_info heard = latency->beyond[side];
    heard.direction = other;

    uint8_t memory[1024];
    struct spa_pod_builder builder;
    spa_pod_builder_init(&builder, memory, sizeof memory);
    const struct spa_pod *params[2];
    params[0] = spa_latency_build(&builder, SPA_PARAM_Latency, &total);
    params[1] = spa_latency_build(&builder, SPA_PARAM_Latency, &heard);
    pw_stream_update_params(node, params, 2);
}
