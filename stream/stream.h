/*
 * One processed stream as a host sees it: the chain, its settings and the link to the daemon.
 * It has no thread and no lock: the host lets only one call run at a time.
 */
#pragma once

#include "dsp/format.h"
#include "stream/setup.h"

struct ek_stream;

/*
 * Allocates all it will ever need, and keeps no pointer to `setup`. If a daemon listens, waits up
 * to 100 ms for its settings and remembered gain. NULL when out of memory or the format is invalid.
 * `burst_frames` is the most that the host plays in one go; the daemon cannot measure more.
 */
struct ek_stream *ek_stream_new(const struct ek_setup *setup, const struct ek_format *format,
                                size_t burst_frames);
void ek_stream_free(struct ek_stream *stream);

/* How a host lets `job` run between two blocks of audio, and waits for it. */
struct ek_between_blocks {
    void (*run)(void *context, void (*job)(void *argument), void *argument);
    void *context;
};

/*
 * Reads the equalizer's and the convolver's file again if their paths or contents have changed, and
 * cross-fades. A bad file is reported, and the last good one stays. With `between`, audio may play
 * on another thread meanwhile; otherwise it is NULL. A new stream has read its files already.
 */
void ek_stream_load_files(struct ek_stream *stream, const struct ek_between_blocks *between);

/* Real-time safe from here on. */

/* Takes leave of the daemon for good, as freeing would. The stream can still be inherited from. */
void ek_stream_detach(struct ek_stream *stream);

/* Starts a new stream at the gain of the one it replaces, as after a change of format. */
void ek_stream_inherit(struct ek_stream *stream, const struct ek_stream *previous);

/* Takes on another application, device or own keys in mid-play. The latency stays. */
void ek_stream_adopt(struct ek_stream *stream, const struct ek_setup *setup);

/* Any number of planar frames; `in` may be `out`. They come out ek_stream_latency frames later. */
void ek_stream_process(struct ek_stream *stream, const float *const *in, float *const *out,
                       size_t frames);

/* Forgets the audio and ends every ramp, but keeps the gain: for a stop, a seek or a rewind. */
void ek_stream_reset(struct ek_stream *stream);

/* Linear gains, one for each channel, applied after levelling. Ramped unless a reset follows. */
void ek_stream_set_volume(struct ek_stream *stream, const float *gains);

/* The linear volume already in the input. It is taken out before levelling and put back after. */
void ek_stream_set_source_volume(struct ek_stream *stream, float gain);

/* In frames, fixed for the stream's life. */
size_t ek_stream_latency(const struct ek_stream *stream);

/* How many frames of silence, beyond the latency, play out reverb and filters. At most 1 s. */
size_t ek_stream_tail(const struct ek_stream *stream);

/* The settings in force, the daemon's changes included, and a count that moves when they do. */
const struct ek_settings *ek_stream_settings(const struct ek_stream *stream);
unsigned ek_stream_settings_serial(const struct ek_stream *stream);
