#include "pipewire-module/relay.h"

#define USUAL_QUANTUM_LIMIT 8192U

bool ek_relay_init(struct ek_relay *relay, struct pw_context *host)
{
    uint32_t limit =
        pw_properties_get_uint32(pw_context_get_properties(host), "default.clock.quantum-limit", 0);
    *relay = (struct ek_relay){.capacity_frames = SPA_MAX(limit, USUAL_QUANTUM_LIMIT)};
    float *memory = calloc(relay->capacity_frames, EK_MAX_CHANNELS * sizeof(float));
    for (size_t channel = 0; memory && channel < EK_MAX_CHANNELS; channel++) {
        relay->plane[channel] = memory + channel * relay->capacity_frames;
    }
    return memory != NULL;
}

void ek_relay_clear(struct ek_relay *relay)
{
    free(relay->plane[0]);
}

const float *ek_relay_samples(const struct spa_data *plane, uint32_t *frames)
{
    uint32_t offset = SPA_MIN(plane->chunk->offset, plane->maxsize);
    uint32_t bytes = plane->data ? SPA_MIN(plane->chunk->size, plane->maxsize - offset) : 0;
    *frames = SPA_MIN(*frames, bytes / (uint32_t)sizeof(float));
    return (const float *)((const char *)plane->data + offset);
}

bool ek_relay_take(struct ek_relay *relay, const struct spa_buffer *buffer, uint32_t channels,
                   const float **in)
{
    uint32_t frames = buffer->n_datas == channels ? relay->capacity_frames : 0;
    for (uint32_t channel = 0; channel < channels && frames > 0; channel++) {
        in[channel] = ek_relay_samples(&buffer->datas[channel], &frames);
    }
    relay->channels = channels;
    relay->frames = frames;
    return frames > 0;
}

void ek_relay_give(struct ek_relay *relay, const struct spa_buffer *buffer)
{
    for (uint32_t channel = 0; channel < buffer->n_datas; channel++) {
        const struct spa_data *plane = &buffer->datas[channel];
        uint32_t bytes = SPA_MIN(relay->frames * (uint32_t)sizeof(float), plane->maxsize);
        if (channel < relay->channels) {
            memcpy(plane->data, relay->plane[channel], bytes);
        } else {
            memset(plane->data, 0, bytes);
        }
        *plane->chunk = (struct spa_chunk){.size = bytes, .stride = sizeof(float)};
    }
    relay->frames = 0;
}
