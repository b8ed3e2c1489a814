/* What the detector hears: all channels or one key channel, through a filter. */
#pragma once

#include "dsp/filters/svf.h"
#include "dsp/ramp.h"

/* As frequency_hz: 150 Hz for the high-pass, 1.5 kHz for the band-pass. */
#define EK_SIDECHAIN_AUTO_HZ 0.0F

#define EK_SIDECHAIN_SECTIONS 2

enum ek_sidechain_filter {
    EK_SIDECHAIN_OFF,
    EK_SIDECHAIN_HIGH_PASS,
    EK_SIDECHAIN_BAND_PASS,
    EK_SIDECHAIN_K_WEIGHTING,
};

/* After EK_KEY_ALL come the channels by number, from 1. One that the stream lacks means all. */
enum ek_key {
    EK_KEY_ALL,
    EK_KEY_LEFT = EK_MAX_CHANNELS + 1,
    EK_KEY_RIGHT,
    EK_KEY_CENTRE,
    EK_KEY_LFE,
};

struct ek_sidechain_params {
    enum ek_sidechain_filter filter;
    float frequency_hz;
    float width_octaves; /* of the band-pass */
    enum ek_key key;
    bool listen;
};

struct ek_sidechain {
    struct ek_format format;
    struct ek_planes planes;
    bool filtered;
    size_t grains_to_settle;
    struct ek_ramp share[1 + EK_MAX_CHANNELS]; /* of all channels as they are, then of each key */
    struct ek_svf section[EK_SIDECHAIN_SECTIONS];
    struct ek_scratch scratch;
};

/* All real-time safe. It starts from memory that is all zero. */
void ek_sidechain_init(struct ek_sidechain *sidechain, const struct ek_format *format);
void ek_sidechain_configure(struct ek_sidechain *sidechain,
                            const struct ek_sidechain_params *params);
void ek_sidechain_reset(struct ek_sidechain *sidechain);

/* Whether it equals the input, so that it need not be run. */
bool ek_sidechain_is_plain(const struct ek_sidechain *sidechain);

/* The side chain of a block, good until the next call. A key is on every channel of it. */
struct ek_block ek_sidechain_run(struct ek_sidechain *sidechain, const struct ek_block *block);
