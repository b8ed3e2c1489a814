/*
 * Runs planar float processing on samples of any format and layout.
 *
 * A sample that processing left alone comes out bit for bit, even from formats wider than a float.
 * Any other is dithered on its way to 16 bits or fewer. Compressed audio that travels as 16-bit
 * stereo (IEC 61937: AC-3, DTS) is recognised and passed untouched, with the same latency.
 */
#pragma once

#include "dsp/format.h"

/* In the machine's byte order unless named. */
enum ek_sample_type {
    EK_SAMPLE_S8,
    EK_SAMPLE_S16,
    EK_SAMPLE_S24, /* in the low three bytes of four */
    EK_SAMPLE_S24_3LE,
    EK_SAMPLE_S32,
    EK_SAMPLE_FLOAT,
    EK_SAMPLE_DOUBLE,
};

/* Where one channel's samples lie. */
struct ek_pcm_area {
    void *first;
    size_t step_bytes;
};

/* Processes in place, with a fixed latency. */
struct ek_pcm_processor {
    void (*process)(void *context, float *const *channels, size_t frames);
    void *context;
    size_t latency;
};

struct ek_chain;
struct ek_pcm;
struct ek_stream;

struct ek_pcm_processor ek_chain_processor(struct ek_chain *chain);
struct ek_pcm_processor ek_stream_processor(struct ek_stream *stream);

size_t ek_sample_bytes(enum ek_sample_type type);

/* Allocates all it will ever need. NULL when out of memory. */
struct ek_pcm *ek_pcm_new(enum ek_sample_type type, const struct ek_format *format,
                          struct ek_pcm_processor processor);
void ek_pcm_free(struct ek_pcm *pcm);

/* Has samples of a wider type treated as those of `type`, which they will be stored as. */
void ek_pcm_stand_for(struct ek_pcm *pcm, enum ek_sample_type type);

/* Real-time safe from here on. Reset the processor along with it. */
void ek_pcm_reset(struct ek_pcm *pcm);

/* One area for each channel. A NULL `in` is silence; a NULL `out` drops the result. */
void ek_pcm_process(struct ek_pcm *pcm, const struct ek_pcm_area *in, const struct ek_pcm_area *out,
                    size_t frames);

/* Points `areas` at a buffer of interleaved frames. */
void ek_pcm_interleaved(const struct ek_pcm *pcm, void *frames, struct ek_pcm_area *areas);
