#include "stream/bursts.h"

#include "dsp/kernels/vector.h"

/* The two words that open a burst, and the longest gap from one burst to the next. */
#define SYNC_LEFT ((0xf872 - 0x10000) / 32768.0F)
#define SYNC_RIGHT (0x4e1f / 32768.0F)
#define PERIOD_FRAMES 32768

static bool holds(const float *samples, size_t count, float value)
{
    ek_mask found = {0};
    size_t i = 0;
    for (; i + EK_LANES <= count; i += EK_LANES) {
        found |= ek_vector_load(samples + i) == value;
    }
    while (i < count && samples[i] != value) {
        i++;
    }
    return i < count || ek_vector_any(found);
}

/*
 * The first burst must follow a silent frame, as the standard has it; by chance alone, music would
 * match once a day.
 */
bool ek_bursts_find(struct ek_bursts *bursts, const struct ek_block *block, bool *in_burst)
{
    const float *left = block->channel[0];
    const float *right = block->channel[1];
    const bool possible = bursts->frames_left > 0 || holds(right, block->frames, SYNC_RIGHT);
    bool any = false;
    for (size_t i = possible ? 0 : block->frames - 1; i < block->frames; i++) {
        if (left[i] == SYNC_LEFT && right[i] == SYNC_RIGHT &&
            (!bursts->after_sound || bursts->frames_left > 0)) {
            bursts->frames_left = PERIOD_FRAMES + 1;
        }
        bursts->after_sound = left[i] != 0 || right[i] != 0;
        in_burst[i] = bursts->frames_left > 0;
        bursts->frames_left -= in_burst[i];
        any = any || in_burst[i];
    }
    return any;
}
