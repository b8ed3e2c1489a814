/* Convolution with one impulse response: no latency, no thread, about equal work in each block. */
#pragma once

#include "dsp/correction/response.h"

struct ek_convolver;

/*
 * Allocates all it will ever need, and keeps no pointer to the response, which must have the
 * format's rate. It starts fully wet. NULL when out of memory or when the rates differ.
 */
struct ek_convolver *ek_convolver_new(const struct ek_format *format,
                                      const struct ek_response *response);
void ek_convolver_free(struct ek_convolver *convolver);

/* Real-time safe from here on. The two factors are reached by a ramp, or by a reset. */
void ek_convolver_set_mix(struct ek_convolver *convolver, float dry, float wet);

/* Takes no longer for a long response than for a short one. */
void ek_convolver_reset(struct ek_convolver *convolver);
void ek_convolver_process(struct ek_convolver *convolver, struct ek_block *block);

/* The length of the response, and where in it the largest sample is. */
size_t ek_convolver_tail_frames(const struct ek_convolver *convolver);
size_t ek_convolver_peak_frame(const struct ek_convolver *convolver);

/* The work done so far, in complex multiply-adds or what takes as long. */
uint64_t ek_convolver_work(const struct ek_convolver *convolver);
