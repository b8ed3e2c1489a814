#include "dsp/filters/delay.h"

#include <stdlib.h>
#include <string.h>

struct ek_delay {
    size_t channels;
    size_t frames;
    size_t capacity; /* of each channel's ring: the delay and one block */
    size_t write_at;
    float rings[];
};

struct ek_delay *ek_delay_new(size_t channels, size_t frames)
{
    const size_t capacity = frames + EK_BLOCK_FRAMES;
    struct ek_delay *delay = calloc(1, sizeof *delay + channels * capacity * sizeof(float));
    if (delay) {
        delay->channels = channels;
        delay->frames = frames;
        delay->capacity = capacity;
    }
    return delay;
}

void ek_delay_free(struct ek_delay *delay)
{
    free(delay);
}

void ek_delay_reset(struct ek_delay *delay)
{
    memset(delay->rings, 0, delay->channels * delay->capacity * sizeof(float));
}

static size_t frames_before_wrap(const struct ek_delay *delay, size_t at, size_t frames)
{
    return frames < delay->capacity - at ? frames : delay->capacity - at;
}

void ek_delay_process(struct ek_delay *delay, struct ek_block *block)
{
    if (delay->frames == 0) {
        return;
    }
    const size_t frames = block->frames;
    const size_t read_at = (delay->write_at + EK_BLOCK_FRAMES) % delay->capacity;
    const size_t first_write = frames_before_wrap(delay, delay->write_at, frames);
    const size_t first_read = frames_before_wrap(delay, read_at, frames);
    for (size_t c = 0; c < delay->channels; c++) {
        float *ring = delay->rings + c * delay->capacity;
        float *samples = block->channel[c];
        memcpy(ring + delay->write_at, samples, first_write * sizeof(float));
        memcpy(ring, samples + first_write, (frames - first_write) * sizeof(float));
        memcpy(samples, ring + read_at, first_read * sizeof(float));
        memcpy(samples + first_read, ring, (frames - first_read) * sizeof(float));
    }
    delay->write_at = (delay->write_at + frames) % delay->capacity;
}
