/* Test signals, and plain measurements of them that share no code with the product. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "dsp/correction/response.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* cmocka's own float comparison lets NaN pass. */
#define assert_between(value, low, high) check_between(value, low, high, #value, __FILE__, __LINE__)
#define assert_near(value, expected, tolerance)                                                    \
    assert_between(value, (expected) - (tolerance), (expected) + (tolerance))
void check_between(double value, double low, double high, const char *what, const char *file,
                   int line);

struct signal {
    struct ek_format format;
    size_t frames; /* a multiple of every grain */
    float *channel[EK_MAX_CHANNELS];
};

/* Silence, of at least that length. */
struct signal signal_new(uint32_t rate, uint32_t channels, double seconds);
struct signal signal_copy(const struct signal *signal);
void signal_free(struct signal *signal);

size_t signal_frame_at(const struct signal *signal, double seconds);

/* These replace a stretch of every channel. Levels are peak dBFS; noise differs by channel. */
void signal_sine(struct signal *signal, double from_s, double to_s, double hz, double db);
void signal_noise(struct signal *signal, double from_s, double to_s, double db, uint32_t seed);

/* A view of up to `frames` frames from frame `start` on. */
struct ek_block signal_block(const struct signal *signal, size_t start, size_t frames);

/* Levels of a stretch of one channel; a full-scale sine reads 0 dB on both. */
double signal_rms_db(const struct signal *signal, size_t channel, double from_s, double to_s);
double signal_peak_db(const struct signal *signal, size_t channel, double from_s, double to_s);

/* Silence, and noise that starts at `gain` and falls by 60 dB in `rt60_s`, which may be infinite.
 */
struct ek_response response_silence(uint32_t rate, uint32_t channels, size_t frames);
struct ek_response response_noise(uint32_t rate, uint32_t channels, size_t frames, double gain,
                                  double rt60_s);

/* A repeatable sequence from -1 to 1. */
double random_uniform(uint32_t *state);
