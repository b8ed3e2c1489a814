/*
 * One processed block, on its way from the sink's callback to the output's. So the sink never holds
 * a buffer, and goes on working while there is no device to take the result.
 */
#pragma once

#include <pipewire/pipewire.h>

#include "dsp/format.h"

struct ek_relay {
    float *plane[EK_MAX_CHANNELS];
    uint32_t capacity_frames;
    uint32_t channels;
    uint32_t frames; /* 0 when it is empty */
};

/* What the sink has mixed in one cycle of the graph. */
struct ek_cycle {
    const float *in[EK_MAX_CHANNELS];
    uint32_t channels;
    size_t frames;
    uint64_t time_ns; /* the same for every node */
};

/* With room for the largest quantum that `host` allows. False when out of memory. */
bool ek_relay_init(struct ek_relay *relay, struct pw_context *host);
void ek_relay_clear(struct ek_relay *relay);

/* Real-time safe from here on. */

/* A plane's samples. Lowers `frames` to how many there are. */
const float *ek_relay_samples(const struct spa_data *plane, uint32_t *frames);

/* Points `in` at a buffer's samples, and takes on their size for the caller to fill. */
bool ek_relay_take(struct ek_relay *relay, const struct spa_buffer *buffer, uint32_t channels,
                   const float **in);

/* Empties the block into a buffer. */
void ek_relay_give(struct ek_relay *relay, const struct spa_buffer *buffer);
