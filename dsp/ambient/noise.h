/* The noise around a microphone that also hears our own streams. docs/ambient.md has the method. */
#pragma once

#include "dsp/ambient/spectrum.h"
#include "dsp/format.h"

/* What silence reads, and noise that our own sound hides entirely. */
#define EK_NOISE_FLOOR_DBFS (-120.0F)

/* NULL when out of memory. */
struct ek_noise *ek_noise_new(void);
void ek_noise_free(struct ek_noise *noise);

/*
 * The next piece of a stream, which may be up to 1.5 s ahead of the loudspeaker or 0.2 s behind.
 * `stream` is any address that tells it from the others. Its format must not change.
 */
void ek_noise_play(struct ek_noise *noise, const void *stream, const struct ek_format *format,
                   const float *interleaved, size_t frames, float gain_db);
void ek_noise_forget(struct ek_noise *noise, const void *stream);

/* The microphone's next spectrum. These are the estimator's only clock. */
void ek_noise_hear(struct ek_noise *noise, const struct ek_spectrum *heard);

/* The microphone has missed some time. The estimate stands until there is a new one. */
void ek_noise_skip(struct ek_noise *noise);

/* Drops the estimate, but keeps what is known of the room. */
void ek_noise_expire(struct ek_noise *noise);

/* The mean square from 100 Hz to 4 kHz. False until enough has been heard. */
bool ek_noise_dbfs(const struct ek_noise *noise, float *dbfs);
