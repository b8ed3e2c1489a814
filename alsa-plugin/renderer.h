/*
 * Keeps the client's recent input and turns it into output on demand.
 *
 * Frames are numbered on one timeline that never wraps. Output frame n carries input frame
 * n - latency, and needs the input up to n. Because the input is kept, output can be made again
 * from any recent point, which is what a rewind needs.
 */
#pragma once

#include <alsa/asoundlib.h>

#include "stream/pcm.h"
#include "stream/stream.h"

struct ek_renderer;

/*
 * Keeps enough for a client that is up to `buffer_frames` ahead. `planar` is the layout of the
 * output. Borrows `stream`. NULL when out of memory.
 */
struct ek_renderer *ek_renderer_new(struct ek_stream *stream, const struct ek_format *format,
                                    snd_pcm_format_t sample_format, size_t buffer_frames,
                                    bool planar);
void ek_renderer_free(struct ek_renderer *renderer);

/* Goes on with a stream that differs only in its channel positions. */
int ek_renderer_set_stream(struct ek_renderer *renderer, struct ek_stream *stream,
                           const struct ek_format *format);

/* Real-time safe from here on. */

size_t ek_renderer_latency(const struct ek_renderer *renderer);

/* Forgets all audio. The next input goes to `position`, and before that is silence. */
void ek_renderer_clear(struct ek_renderer *renderer, uint64_t position);

/* Appends input. */
void ek_renderer_store(struct ek_renderer *renderer, const snd_pcm_channel_area_t *areas,
                       snd_pcm_uframes_t offset, size_t frames);

/* Moves the end of the input. Going forward brings back what was there, and then adds silence. */
void ek_renderer_seek(struct ek_renderer *renderer, uint64_t end);

/*
 * After a seek back, says that the output from `start` to `end` will be asked for again. As far as
 * it carries input that still stands, the new output fades in over the old.
 */
void ek_renderer_splice(struct ek_renderer *renderer, uint64_t start, uint64_t end);

/* Where the input ends. */
uint64_t ek_renderer_input_end(const struct ek_renderer *renderer);

/* Where the output ends if no more input comes: after the look-ahead and the reverb's tail. */
uint64_t ek_renderer_output_end(const struct ek_renderer *renderer);

/*
 * Points `areas` at output from `position` on, and returns how much: 1 to `max_frames` frames.
 * Input past its end counts as silence. Asking again for output that was not used processes nothing
 * twice.
 */
size_t ek_renderer_output(struct ek_renderer *renderer, uint64_t position, size_t max_frames,
                          struct ek_pcm_area *areas);
