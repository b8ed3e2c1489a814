/* K-weighted energy after ITU-R BS.1770, grain by grain, at any rate and for any layout. */
#pragma once

#include "dsp/format.h"
#include "dsp/kernels/vector.h"

/*
 * What one value, alone, does over the next EK_LANES samples. The filter is linear, so the sum of
 * these advances it by a whole vector at once, with no wait for each sample's feedback.
 */
struct ek_meter_response {
    ek_vector output;
    ek_vector state;
};

struct ek_meter {
    struct ek_meter_response to_input[EK_LANES];
    struct ek_meter_response to_state[EK_LANES];
    ek_vector state[EK_MAX_CHANNELS]; /* two values for the shelf, two for the high-pass */
    float weight[EK_MAX_CHANNELS];
    size_t channels;
    size_t grain;
};

/* All of these are real-time safe. */
void ek_meter_init(struct ek_meter *meter, const struct ek_format *format);
void ek_meter_reset(struct ek_meter *meter);

/* The mean square of the grain that starts at frame `start`, summed over the weighted channels. */
float ek_meter_power(struct ek_meter *meter, const struct ek_block *block, size_t start);
