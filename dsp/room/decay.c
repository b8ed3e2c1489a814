#include "dsp/room/decay.h"

/* The octaves by which a border moves for each doubling of the ratio between its bands. */
#define GIVE_WAY 0.08F

/* A band that dies faster needs so deep a shelf that its slope would reach into the middle. */
#define SHORTEST_RT60_S 0.03F

struct ek_bands ek_decay_times(const struct ek_reverb_params *params)
{
    return (struct ek_bands){
        .low = ek_max(params->decay_s * params->low_decay, SHORTEST_RT60_S),
        .mid = params->decay_s,
        .high = ek_max(params->decay_s * params->high_decay, SHORTEST_RT60_S),
    };
}

float ek_decay_shortest_s(const struct ek_reverb_params *params)
{
    const struct ek_bands rt60_s = ek_decay_times(params);
    return ek_min(rt60_s.mid, ek_min(rt60_s.low, rt60_s.high));
}

float ek_decay_gain(float rt60_s, float seconds)
{
    return ek_db_to_gain(-60 * seconds / rt60_s);
}

/*
 * The more two bands differ, the steeper the step between them must be. What is heard last in an
 * octave is its slowest part, so the border also gives way to the faster band.
 */
static struct ek_crossover border(float hz, float below_s, float above_s)
{
    const float ratio = ek_max(below_s / above_s, above_s / below_s);
    return (struct ek_crossover){
        .hz = hz * powf(above_s / below_s, GIVE_WAY),
        .sections = ratio < 2.1F ? 1 : EK_MAX_SHELF_SECTIONS,
    };
}

static struct ek_crossovers borders(const struct ek_reverb_params *params)
{
    const struct ek_bands rt60_s = ek_decay_times(params);
    return (struct ek_crossovers){
        .low = border(params->low_crossover_hz, rt60_s.low, rt60_s.mid),
        .high = border(params->high_crossover_hz, rt60_s.mid, rt60_s.high),
    };
}

/* A shelf blends two rates of decay. Moved so, it gives the border their geometric mean. */
static void move_towards_faster(struct ek_crossover *crossover, float below_s, float above_s)
{
    crossover->hz *= powf(below_s / above_s, 0.125F / (float)crossover->sections);
}

void ek_decay_absorb(struct ek_shelves *shelves, const struct ek_reverb_params *params,
                     const float path_s[EK_BUS_WIDTH], float gain, float rate)
{
    const struct ek_bands rt60_s = ek_decay_times(params);
    struct ek_bands gains[EK_BUS_WIDTH];
    for (size_t path = 0; path < EK_BUS_WIDTH; path++) {
        gains[path] = (struct ek_bands){
            .low = gain * ek_decay_gain(rt60_s.low, path_s[path]),
            .mid = gain * ek_decay_gain(rt60_s.mid, path_s[path]),
            .high = gain * ek_decay_gain(rt60_s.high, path_s[path]),
        };
    }
    struct ek_crossovers crossovers = borders(params);
    move_towards_faster(&crossovers.low, rt60_s.low, rt60_s.mid);
    move_towards_faster(&crossovers.high, rt60_s.mid, rt60_s.high);
    ek_shelves_design(shelves, gains, crossovers, rate);
}

void ek_decay_even_out(struct ek_shelves *tone, const struct ek_reverb_params *params,
                       const struct ek_bands energies[EK_BUS_WIDTH], float rate)
{
    struct ek_bands gains[EK_BUS_WIDTH];
    for (size_t lane = 0; lane < EK_BUS_WIDTH; lane++) {
        gains[lane] = (struct ek_bands){
            .low = 1 / sqrtf(energies[lane].low),
            .mid = 1 / sqrtf(energies[lane].mid),
            .high = 1 / sqrtf(energies[lane].high),
        };
    }
    /* At no cost, this fills the frames between the first echoes. */
    struct ek_crossovers crossovers = borders(params);
    crossovers.high.smears = true;
    ek_shelves_design(tone, gains, crossovers, rate);
}
