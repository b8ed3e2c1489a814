/*
 * Evenkeel's signal path as a library: levelling, dynamics, reverb, correction and the limiter, on
 * 32-bit float samples whose full scale is 1.0.
 *
 *     cc player.c $(pkg-config --cflags --libs evenkeel)
 *
 * Fill in settings, make a processor from them, and run audio through it. The library has no
 * globals and no threads, prints nothing, and uses neither the daemon nor the config files.
 *
 * Threads: calls on one object must not overlap, unless all of them take it as const.
 *
 * Real time: a function marked "real-time safe" allocates nothing, waits on nothing and makes no
 * system call. Keep the others out of an audio callback.
 *
 * Errors: a function that takes `error` returns 0 or a negative errno. On failure it changes
 * nothing, and writes a line for people into `error`, cut to `error_size` bytes. `error` may be
 * NULL.
 *
 * Later releases keep every function, constant and settings key.
 *
 * SPDX-License-Identifier: MIT
 */
#ifndef EVENKEEL_H
#define EVENKEEL_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The release of the library that is running, such as "0.2.0". Real-time safe. */
const char *evenkeel_version(void);

/* A value for every key of evenkeel.conf(5). */
struct evenkeel_settings;

/* The preset `default`. NULL when out of memory. */
struct evenkeel_settings *evenkeel_settings_new(void);

/* Takes NULL too. Processors keep no pointer to their settings. */
void evenkeel_settings_free(struct evenkeel_settings *settings);

/*
 * Takes one "KEY=VALUE", such as "preset=night" or "leveller.target=-20 LUFS", whatever the locale.
 * Every other key beats the preset, in any order. Fails with -EINVAL or -ENOMEM.
 */
int evenkeel_settings_set(struct evenkeel_settings *settings, const char *assignment, char *error,
                          size_t error_size);

/*
 * Writes a key's value with its unit, in a form that evenkeel_settings_set takes. Returns its whole
 * length as snprintf does, or -EINVAL for an unknown key.
 */
int evenkeel_settings_get(const struct evenkeel_settings *settings, const char *key, char *value,
                          size_t value_size);

/* Where a channel's speaker stands. That decides its weight in the loudness, and its reverb. */
enum {
    EVENKEEL_POSITION_OTHER = 0,
    EVENKEEL_POSITION_MONO = 1,
    EVENKEEL_POSITION_FRONT_LEFT = 2,
    EVENKEEL_POSITION_FRONT_RIGHT = 3,
    EVENKEEL_POSITION_FRONT_CENTRE = 4,
    EVENKEEL_POSITION_LFE = 5,
    EVENKEEL_POSITION_REAR_LEFT = 6,
    EVENKEEL_POSITION_REAR_RIGHT = 7,
    EVENKEEL_POSITION_SIDE_LEFT = 8,
    EVENKEEL_POSITION_SIDE_RIGHT = 9,
    EVENKEEL_POSITION_REAR_CENTRE = 10
};

/* A processor, for one stream of audio. */
struct evenkeel;

/*
 * Makes a processor for 8000 to 192000 Hz and 1 to 8 channels, with all the memory it will ever
 * need. `positions` has one EVENKEEL_POSITION_ for each channel, or is NULL for the order of a WAV
 * file. Reads `equalizer.file` and `convolver.file` if those stages are on.
 *
 * Fails with -EINVAL for a bad format or file, or with -ENOMEM. `*processor` is then NULL.
 */
int evenkeel_new(struct evenkeel **processor, unsigned rate, unsigned channels,
                 const int *positions, const struct evenkeel_settings *settings, char *error,
                 size_t error_size);

/* Takes NULL too. */
void evenkeel_free(struct evenkeel *processor);

/*
 * Glides to other settings without a click. Returns 0; or 1 if they also ask for what only
 * evenkeel_new can do, which is then left out: another `dynamics.lookahead`, or a file that it has
 * not read. Real-time safe.
 */
int evenkeel_configure(struct evenkeel *processor, const struct evenkeel_settings *settings);

/*
 * Processes any number of frames, given as one array for each channel. `out` may be the same arrays
 * as `in`. The output does not depend on how the audio is cut into calls. NaN and infinity count as
 * 0. Real-time safe.
 */
void evenkeel_process(struct evenkeel *processor, const float *const *in, float *const *out,
                      size_t frames);

/* The same for one array of whole frames. Real-time safe. */
void evenkeel_process_interleaved(struct evenkeel *processor, const float *in, float *out,
                                  size_t frames);

/* By how many frames the output lags, for the processor's whole life. Real-time safe. */
size_t evenkeel_latency(const struct evenkeel *processor);

/* For how many frames beyond the latency the reverb and the filters ring on. Real-time safe. */
size_t evenkeel_tail(const struct evenkeel *processor);

/*
 * Forgets the audio and ends every glide, but keeps the gain that it has found: for a stop or a
 * seek. Real-time safe.
 */
void evenkeel_reset(struct evenkeel *processor);

#ifdef __cplusplus
}
#endif

#endif
