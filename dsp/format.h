/* The shape of a stream's audio, and the blocks in which stages receive it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EK_MAX_CHANNELS 8
#define EK_MIN_RATE 8000
#define EK_MAX_RATE 192000

/* The most frames a stage gets at once. A multiple of every grain. */
#define EK_BLOCK_FRAMES 256
#define EK_MIN_GRAIN_FRAMES 4
#define EK_MAX_GRAIN_FRAMES 64
#define EK_BLOCK_GRAINS (EK_BLOCK_FRAMES / EK_MIN_GRAIN_FRAMES)

/* Loudness is measured and steered in ticks of 100 ms. */
#define EK_TICKS_PER_SECOND 10

/* These numbers travel between stream and daemon: append, never renumber. */
enum ek_position {
    EK_POSITION_OTHER,
    EK_POSITION_MONO,
    EK_POSITION_FRONT_LEFT,
    EK_POSITION_FRONT_RIGHT,
    EK_POSITION_FRONT_CENTRE,
    EK_POSITION_LFE,
    EK_POSITION_REAR_LEFT,
    EK_POSITION_REAR_RIGHT,
    EK_POSITION_SIDE_LEFT,
    EK_POSITION_SIDE_RIGHT,
    EK_POSITION_REAR_CENTRE,
    EK_POSITION_COUNT,
};

struct ek_format {
    uint32_t rate;
    uint32_t channels;
    enum ek_position position[EK_MAX_CHANNELS];
    bool base_kernels; /* for tests and benchmarks: see kernels/isa.h */
};

/* Planar audio, changed in place. A stage gets whole grains, at most EK_BLOCK_FRAMES frames. */
struct ek_block {
    float *channel[EK_MAX_CHANNELS];
    size_t frames;
};

/* The format with the usual positions of a WAV or FLAC file: L R C LFE, rear, side. */
struct ek_format ek_format_default(uint32_t rate, uint32_t channels);

bool ek_format_valid(const struct ek_format *format);

/*
 * The grain is the control period: 4 to 64 frames, about a third of a millisecond. Gains are
 * computed once a grain and interpolated across it. The chain hands out whole grains only, so a
 * stage that decides grain by grain gives the same output however the host cuts its blocks.
 */
size_t ek_format_grain(const struct ek_format *format);

/* The whole number of grains nearest to a time. */
size_t ek_format_grains(const struct ek_format *format, float ms);

/*
 * The channel's share in loudness after ITU-R BS.1770: 1 in front, 1.41 beside the listener, 0 for
 * the LFE. Mono counts twice, because it is heard from two speakers.
 */
float ek_format_weight(const struct ek_format *format, size_t channel);
