/* One equalizer band, and the second-order section it becomes at a given sample rate. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define EK_BAND_MIN_HZ 1.0F
#define EK_BAND_MAX_GAIN_DB 120.0F
#define EK_BAND_MIN_Q 0.01F
#define EK_BAND_MAX_Q 1000.0F
#define EK_BAND_MIN_OCTAVES 0.002F
#define EK_BAND_MAX_OCTAVES 12.0F

/* These numbers travel between stream and daemon: append, never renumber. */
enum ek_band_type {
    EK_BAND_PEAK,
    EK_BAND_LOW_SHELF,
    EK_BAND_HIGH_SHELF,
    EK_BAND_LOW_PASS,
    EK_BAND_HIGH_PASS,
    EK_BAND_BAND_PASS,
    EK_BAND_NOTCH,
    EK_BAND_ALL_PASS,
    EK_BAND_LOW_PASS_FIRST_ORDER,
    EK_BAND_HIGH_PASS_FIRST_ORDER,
    EK_BAND_TYPE_COUNT,
};

/* As in the Audio EQ Cookbook, which REW, Equalizer APO and AutoEq all follow. */
struct ek_band {
    uint32_t type;
    float frequency_hz; /* of a shelf: where it has half its gain */
    float gain_db;      /* only for peaks and shelves */
    float q;
    float octaves; /* if above 0, the bandwidth, in place of `q` */
};

/* (b0 + b1/z + b2/z^2) / (1 + a1/z + a2/z^2). Floats would misplace 20 Hz at 192 kHz. */
struct ek_biquad {
    double b0, b1, b2, a1, a2;
};

/*
 * Always gives a stable section. False if that only passes the signal on: for a band at or above
 * the Nyquist frequency, without gain, or outside the limits above. Real-time safe.
 */
bool ek_band_realise(const struct ek_band *band, uint32_t rate, struct ek_biquad *biquad);

/* The squared magnitude at the frequency f for which `place` is sin^2(pi f / rate). */
double ek_biquad_power(const struct ek_biquad *biquad, double place);

/* The gain that the band has at `hz` in a stream of that rate. */
double ek_band_response_db(const struct ek_band *band, uint32_t rate, double hz);
