/* Brings an impulse response to another sample rate. */
#pragma once

#include "dsp/correction/response.h"

/*
 * Replaces the response by one that has the same gain and timing as a filter at `rate`.
 * Only one that peaks between its first few new frames is delayed, on all channels alike and by
 * under 25 frames. Returns 0, or leaves it as it was and returns -ENOMEM, or -ELIBACC if
 * libsamplerate cannot be loaded.
 */
int ek_response_resample(struct ek_response *response, uint32_t rate);
