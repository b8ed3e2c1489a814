/*
 * Shares one ek_stream between PipeWire's threads. The stream is made and freed on the main thread;
 * in between, only the data thread touches it, so that the audio never waits for a lock.
 */
#pragma once

#include <pipewire/loop.h>

#include "stream/stream.h"

struct ek_gains {
    float sink[EK_MAX_CHANNELS]; /* to apply after levelling */
    float source;                /* already in the input */
};

struct ek_processor {
    struct pw_loop *data_loop;
    struct ek_stream *stream;  /* NULL while stopped */
    struct ek_stream *retired; /* the last one, kept for its gain */
    struct ek_gains gains;
    unsigned source_wait_blocks; /* until the stream is told of a lower source volume */
    unsigned settings_serial;    /* when the main thread last caught up */
    size_t block_frames;
    uint64_t blocks; /* that the stream has processed */
};

/* For the main thread. */

/* With `inherit`, at the gain of the stream before. False when out of memory. */
bool ek_processor_start(struct ek_processor *processor, const struct ek_setup *setup,
                        const struct ek_format *format, bool inherit);
void ek_processor_stop(struct ek_processor *processor);

/* Frees everything, once the data thread has stopped calling. */
void ek_processor_clear(struct ek_processor *processor);

void ek_processor_set_gains(struct ek_processor *processor, const struct ek_gains *gains);

/* These need a started processor. */
void ek_processor_adopt(struct ek_processor *processor, const struct ek_setup *setup);

/* If the settings have moved, also reads the files that they name, while the audio goes on. */
void ek_processor_catch_up(struct ek_processor *processor, struct ek_settings *settings);

/* How many more frames must pass before all that has come in so far has been played. */
size_t ek_processor_remaining(struct ek_processor *processor);

/* For the data thread. While stopped, only the volume applies. True when the settings moved. */
bool ek_processor_run(struct ek_processor *processor, const float *const *in, float *const *out,
                      uint32_t channels, size_t frames);
