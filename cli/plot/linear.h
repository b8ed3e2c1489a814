/* The chain with only those stages that treat every level alike, so that it is a filter. */
#pragma once

#include "config/params.h"
#include "dsp/correction/response.h"

/*
 * What becomes of `sound`, or of a click on both channels at 48 kHz if that is NULL, with the tail
 * and without latency and volume. Returns an exit status, explained; clear `result` either way.
 */
int linear_pass(const struct ek_settings *settings, const struct ek_response *sound,
                struct ek_response *result);
