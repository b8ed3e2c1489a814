#include "dsp/filters/sanitiser.h"

#include <string.h>

#include "dsp/units.h"

/* Samples beyond the limit climb to it by this factor each, from at least -60 dBFS. */
#define CLIMB 2.0F
#define LEAST_SIZE 1e-3F

void ek_sanitiser_init(struct ek_sanitiser *sanitiser, const struct ek_format *format)
{
    *sanitiser = (struct ek_sanitiser){.kernels = EK_PICK_KERNELS(ek_block_kernels, format),
                                       .channels = format->channels};
}

void ek_sanitiser_reset(struct ek_sanitiser *sanitiser)
{
    memset(sanitiser->last, 0, sizeof sanitiser->last);
}

/* Even at the limit, one sample has the energy of many seconds of programme. */
static void lower_strays(float *samples, size_t frames, float last, float limit)
{
    for (size_t i = 0; i < frames; i++) {
        if (fabsf(samples[i]) == limit) {
            samples[i] = copysignf(ek_clamp(CLIMB * fabsf(last), LEAST_SIZE, limit), samples[i]);
        }
        last = samples[i];
    }
}

void ek_sanitiser_process(struct ek_sanitiser *sanitiser, struct ek_block *block, float limit)
{
    for (size_t c = 0; c < sanitiser->channels; c++) {
        float *samples = block->channel[c];
        if (!sanitiser->kernels->stays_below(samples, block->frames, limit)) {
            sanitiser->kernels->sanitise(samples, block->frames, limit);
            lower_strays(samples, block->frames, sanitiser->last[c], limit);
        }
        sanitiser->last[c] = samples[block->frames - 1];
    }
}
