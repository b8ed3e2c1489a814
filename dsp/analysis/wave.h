/* Views of a sound in memory, and sums over it. Nothing in this folder is for an audio callback. */
#pragma once

#include "dsp/correction/response.h"

/* Silence, in the usual layout. False when out of memory; it can be cleared either way. */
bool ek_wave_init(struct ek_response *wave, uint32_t rate, size_t channels, size_t frames);

/* A view of some channels, not to be cleared. */
struct ek_response ek_wave_view(const struct ek_response *wave, size_t first, size_t channels);

size_t ek_wave_frames_in(const struct ek_response *wave, double seconds);
double ek_wave_seconds(const struct ek_response *wave);

/* These add up all channels. A stretch may reach past the end. */
double ek_wave_power(const struct ek_response *wave, size_t frame);
double ek_wave_energy(const struct ek_response *wave, size_t from, size_t to);
size_t ek_wave_loudest(const struct ek_response *wave, size_t from, size_t to);

/* The highest magnitude of any sample. */
float ek_wave_peak(const struct ek_response *wave);

/* Where a response starts after ISO 3382: the first frame within 20 dB of the loudest. */
size_t ek_wave_onset(const struct ek_response *wave);

/* A view without the frames at the end that have no more than this power. */
struct ek_response ek_wave_trim_end(const struct ek_response *wave, double power);
