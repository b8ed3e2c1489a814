/* What the benchmark times: one of our stages, or a peer. Called from subjects.py. */
#pragma once

#include "dsp/format.h"

#define BENCH_API __attribute__((visibility("default")))
#define BENCH_MAX_BLOCK 1024

struct subject {
    void (*process)(struct subject *self, float *const *in, float *const *out, size_t frames);
    void (*free)(struct subject *self);
};

/* `kind` is chain, copy or a stage's name; `settings` is INI text. NULL on failure, as below. */
BENCH_API struct subject *bench_ours(const char *kind, const char *settings, uint32_t rate,
                                     uint32_t channels, bool base_kernels);
BENCH_API struct subject *bench_convolver(const float *response, size_t taps, bool base_kernels);
BENCH_API const char *bench_isa(bool base_kernels);

/* A stereo LADSPA plugin at 48 kHz, with its controls at their defaults but for those named. */
BENCH_API struct subject *bench_ladspa(const char *path, const char *label,
                                       const char *const *controls, const float *values,
                                       size_t count);
BENCH_API void bench_free(struct subject *subject);

/*
 * Plays planar audio through a row of subjects, and returns the CPU time of all threads in ns.
 * With `block_ns`, it also times each block, and puts the output in the input's place.
 */
BENCH_API double bench_play(struct subject *const *row, size_t subjects, float *audio,
                            size_t channels, size_t frames, size_t block, double *block_ns);
