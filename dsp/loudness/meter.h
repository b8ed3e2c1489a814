/* K-weighted energy after ITU-R BS.1770, grain by grain, at any rate and for any layout. */
#pragma once

#include "dsp/format.h"
#include "dsp/kernels/vector.h"

/*
 * What each of EK_LANES values, alone, does over the next EK_LANES samples. The filter is linear,
 * so their sum advances it by a whole vector at once, with no wait for each sample's feedback.
 */
struct ek_meter_response {
    float output[EK_LANES][EK_LANES];
    float state[EK_LANES][EK_LANES];
};

struct ek_meter {
    const struct ek_meter_kernels *kernels;
    struct ek_meter_response input_to;
    struct ek_meter_response state_to;
    size_t grain;

    /* Only the channels that count. The rest of each list is channel 0 with no weight. */
    size_t channels;
    size_t counted[EK_MAX_CHANNELS];
    float weight[EK_MAX_CHANNELS * EK_LANES];
    float state[EK_MAX_CHANNELS * EK_LANES]; /* two values for the shelf, two for the high-pass */
};

/* All of these are real-time safe. */
void ek_meter_init(struct ek_meter *meter, const struct ek_format *format);
void ek_meter_reset(struct ek_meter *meter);

/* The mean square of each grain, summed over the weighted channels. */
void ek_meter_measure(struct ek_meter *meter, const struct ek_block *block, float *powers);
