/*
 * What an equalizer does, for streams of any rate and layout. Plain data of one layout on every
 * ABI, since it travels between daemon and stream. All zeros is a design that changes nothing.
 */
#pragma once

#include "dsp/correction/band.h"
#include "dsp/format.h"

#define EK_EQUALIZER_MAX_BANDS 64 /* on one channel */
#define EK_EQUALIZER_MAX_GROUPS 16
#define EK_EQUALIZER_MAX_CURVES 8
#define EK_EQUALIZER_MAX_DELAY_MS 500
#define EK_EQUALIZER_MAX_GAIN_DB 60.0F

/* A selection of channels is a set of these bits. */
#define EK_SELECT_INDEX(index) (1U << (index))
#define EK_SELECT_POSITION(position) (1U << (EK_MAX_CHANNELS + (position)))
#define EK_SELECT_ALL ((1U << EK_MAX_CHANNELS) - 1)

/* A channel gets every group and every curve that selects it. */
struct ek_equalizer_group {
    uint32_t selection;
    float gain; /* a factor; below 0 it inverts the polarity */
    float delay_ms;
    float delay_frames; /* on top of delay_ms */
    uint32_t band_count;
    struct ek_band band[EK_EQUALIZER_MAX_BANDS];
};

#define EK_CURVE_RATES 12
#define EK_CURVE_MIN_BANDS 16

/*
 * A drawn curve, as the gains of a row of bands (see ek_curve_band). Bands change their shape with
 * the rate, so there is one fit for each of the usual rates, and a stream takes the nearest.
 */
struct ek_equalizer_curve {
    uint32_t selection;
    uint32_t band_count;
    struct ek_curve_fit {
        float level_db;
        float gain_db[EK_EQUALIZER_MAX_BANDS];
    } fit[EK_CURVE_RATES];
};

struct ek_equalizer_design {
    uint32_t group_count;
    uint32_t curve_count;
    struct ek_equalizer_group group[EK_EQUALIZER_MAX_GROUPS];
    struct ek_equalizer_curve curve[EK_EQUALIZER_MAX_CURVES];
};

/* What a design comes to on one channel of one stream. */
struct ek_equalizer_channel {
    double gain;
    size_t delay_frames;
    size_t section_count;
    struct ek_biquad section[EK_EQUALIZER_MAX_BANDS];
};

/* Mono counts as the centre. Side and rear stand in for each other where only one is there. */
bool ek_equalizer_selects(uint32_t selection, const struct ek_format *format, size_t channel);

/* Real-time safe. Takes any bytes as a design, and leaves out what makes no sense. */
void ek_equalizer_resolve(const struct ek_equalizer_design *design, const struct ek_format *format,
                          size_t channel, struct ek_equalizer_channel *result);

uint32_t ek_equalizer_max_delay_frames(const struct ek_format *format);
