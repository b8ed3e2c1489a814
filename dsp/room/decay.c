#include "dsp/room/decay.h"

/* Each lies about halfway, in octaves, between the bands that it parts. */
#define LOW_BORDER_HZ 250.0F
#define HIGH_BORDER_HZ 4100.0F

/* A band that dies faster needs so deep a shelf that its slope would reach into the middle. */
#define SHORTEST_RT60_S 0.04F

struct ek_bands ek_decay_times(const struct ek_reverb_params *params)
{
    return (struct ek_bands){
        .low = ek_max(params->decay_s * params->low_decay, SHORTEST_RT60_S),
        .mid = params->decay_s,
        .high = ek_max(params->decay_s * params->high_decay, SHORTEST_RT60_S),
    };
}

float ek_decay_gain(float rt60_s, float seconds)
{
    return ek_db_to_gain(-60 * seconds / rt60_s);
}

static struct ek_bands gains_after(struct ek_bands rt60_s, float seconds)
{
    return (struct ek_bands){
        .low = ek_decay_gain(rt60_s.low, seconds),
        .mid = ek_decay_gain(rt60_s.mid, seconds),
        .high = ek_decay_gain(rt60_s.high, seconds),
    };
}

void ek_decay_absorb(struct ek_shelves *shelves, struct ek_bands rt60_s,
                     const float path_s[EK_BUS_WIDTH], float gain, float rate)
{
    struct ek_bands gains[EK_BUS_WIDTH];
    for (size_t path = 0; path < EK_BUS_WIDTH; path++) {
        const struct ek_bands left = gains_after(rt60_s, path_s[path]);
        gains[path] = (struct ek_bands){gain * left.low, gain * left.mid, gain * left.high};
    }
    /*
     * A shelf blends two rates of decay, which harms the slower band more. Moved by the eighth
     * root of their ratio, it gives the border the geometric mean, and both bands the same error.
     */
    const struct ek_crossovers crossovers = {
        .low_hz = LOW_BORDER_HZ * powf(rt60_s.low / rt60_s.mid, 0.125F),
        .high_hz = HIGH_BORDER_HZ * powf(rt60_s.mid / rt60_s.high, 0.125F),
    };
    ek_shelves_design(shelves, gains, crossovers, rate);
}

float ek_decay_even_out(struct ek_shelves *tone, struct ek_bands rt60_s,
                        const float path_s[EK_BUS_WIDTH], float rate)
{
    /* The share of the energy that one round of the loop absorbs. */
    struct ek_bands lost = {0};
    for (size_t path = 0; path < EK_BUS_WIDTH; path++) {
        const struct ek_bands gain = gains_after(rt60_s, path_s[path]);
        lost.low += (1 - gain.low * gain.low) / EK_BUS_WIDTH;
        lost.mid += (1 - gain.mid * gain.mid) / EK_BUS_WIDTH;
        lost.high += (1 - gain.high * gain.high) / EK_BUS_WIDTH;
    }
    struct ek_bands gains[EK_BUS_WIDTH];
    for (size_t lane = 0; lane < EK_BUS_WIDTH; lane++) {
        gains[lane] = (struct ek_bands){sqrtf(lost.low / lost.mid), 1, sqrtf(lost.high / lost.mid)};
    }
    ek_shelves_design(tone, gains, (struct ek_crossovers){LOW_BORDER_HZ, HIGH_BORDER_HZ}, rate);
    return 1 / lost.mid;
}
