/*
 * Holds a sudden loud source down until the law has caught up. It ducks further than it must, to
 * about the target: that lets its ceiling lie high above the peaks of ordinary programme.
 */
#pragma once

#include "dsp/units.h"

/* Time constants. The detector's is long enough not to follow the waveform of a bass note. */
#define EK_GUARD_WINDOW_S 0.04F
#define EK_GUARD_RELEASE_S 0.8F

/*
 * Up to this many times the ceiling's power (1.8 dB) is only held at the ceiling. Each further dB
 * comes out two dB lower, down to a share of the ceiling's power (-9 dB).
 */
#define EK_GUARD_LENIENCE 1.5F
#define EK_GUARD_DEEPEST_DUCK 0.125F

/* A grain counts for at most this many times the ceiling, so that a click leaves no deep hole. */
#define EK_GUARD_MOST_SURPRISE 500.0F

struct ek_guard {
    float window_share;
    float release_share;
    float power; /* of the input */
    float cap;   /* the most gain allowed; infinite while the guard rests */
};

static inline void ek_guard_init(struct ek_guard *guard, float grains_per_second)
{
    *guard = (struct ek_guard){
        .window_share = -expm1f(-1 / (EK_GUARD_WINDOW_S * grains_per_second)),
        .release_share = -expm1f(-1 / (EK_GUARD_RELEASE_S * grains_per_second)),
        .cap = INFINITY,
    };
}

/*
 * Takes a grain's K-weighted input power, and returns the gain to use in place of `makeup`, never
 * cutting below `least_gain`. `ceiling` is a power after the gain.
 */
static inline float ek_guard_step(struct ek_guard *guard, float power, float makeup, float ceiling,
                                  float least_gain)
{
    const float input_ceiling = ceiling / (makeup * makeup);
    const float most_power = EK_GUARD_MOST_SURPRISE * ek_max(guard->power, input_ceiling);
    guard->power += guard->window_share * (ek_min(power, most_power) - guard->power);

    /* Aiming beyond the make-up gain, the release is quick from far below and ends in time. */
    float cap = INFINITY;
    if (guard->cap < makeup) {
        cap = guard->cap + guard->release_share * (2 * makeup - guard->cap);
    }
    if (guard->power > input_ceiling) {
        const float share = input_ceiling / guard->power;
        const float beyond = EK_GUARD_LENIENCE * share;
        const float duck = ek_clamp(beyond * beyond, EK_GUARD_DEEPEST_DUCK, 1);
        const float ducked = makeup * sqrtf(share * duck);
        cap = ek_min(cap, ek_max(ducked, least_gain));
    }
    guard->cap = cap;
    return ek_min(makeup, cap);
}
