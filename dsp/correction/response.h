/* An impulse response, or any other short recording, in memory. */
#pragma once

#include "dsp/format.h"

#define EK_RESPONSE_MAX_SECONDS 10

struct ek_response {
    struct ek_format format;
    size_t frames;
    float *channel[EK_MAX_CHANNELS];
};

/* Fills `response` with silence. Returns 0 or -ENOMEM. */
int ek_response_init(struct ek_response *response, const struct ek_format *format, size_t frames);

/* Frees the samples and leaves all zeros, on which it does nothing. */
void ek_response_clear(struct ek_response *response);
