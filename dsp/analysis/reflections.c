#include "dsp/analysis/reflections.h"

#include "dsp/analysis/diffusion.h"
#include "dsp/units.h"

/* The direct sound lasts this long. The reverb starts with the first hundredth of the rest. */
#define DIRECT_S 0.0025
#define FIRST_SHARE 0.01

/* A reflection fills one slot, and holds several times the energy of the slots around it. */
#define SLOT_S 0.0005
#define SLOTS 200
#define NEIGHBOURS 10
#define PROMINENCE 3.0

#define LATE_S 0.08
#define MOST_EARLY 0.95

/* The volume of the reverb's room, for a length of 1 m. */
#define ROOM_SHAPE 0.3

/* By Sabine's formula, a longer room would need walls that absorb over a quarter of the sound. */
#define LONGEST_M_PER_S 15.0

struct slot {
    size_t frame;
    double energy;
    bool stands_out;
    bool chosen;
};

static void fill_slots(const struct ek_response *response, size_t start, struct slot slots[SLOTS])
{
    const size_t width = (size_t)(SLOT_S * response->format.rate);
    for (size_t s = 0; s < SLOTS; s++) {
        const size_t peak = ek_wave_loudest(response, start + s * width, start + (s + 1) * width);
        const size_t from = peak > start + width / 2 ? peak - width / 2 : start;
        const size_t around = peak > start + NEIGHBOURS * width ? peak - NEIGHBOURS * width : start;
        const double usual =
            ek_wave_energy(response, around, around + width * 2 * NEIGHBOURS) / (2 * NEIGHBOURS);
        slots[s] = (struct slot){peak, ek_wave_energy(response, from, from + width), false, false};
        /* A reflection on the border between two slots counts once. */
        slots[s].stands_out = slots[s].energy > PROMINENCE * usual &&
                              ek_wave_loudest(response, from, from + width + 1) == peak;
    }
}

/* Returns the energy of the strongest. */
static double choose_slots(struct slot slots[SLOTS])
{
    double strongest = 0;
    for (size_t count = 0; count < EK_MAX_POINTS; count++) {
        struct slot *best = NULL;
        for (struct slot *slot = slots; slot < slots + SLOTS; slot++) {
            if (slot->stands_out && !slot->chosen && (!best || slot->energy > best->energy)) {
                best = slot;
            }
        }
        if (!best || 10 * log10(best->energy / strongest) < EK_REVERB_MIN_TAP_DB) {
            break;
        }
        best->chosen = true;
        strongest = fmax(strongest, best->energy);
    }
    return strongest;
}

/* Returns their energy. */
static double find_taps(const struct ek_response *response, size_t start, double zero_ms,
                        struct ek_points *taps)
{
    struct slot slots[SLOTS];
    fill_slots(response, start, slots);
    const double strongest = choose_slots(slots);
    double energy = 0;
    taps->count = 0;
    for (size_t s = 0; s < SLOTS; s++) {
        const double ms = 1000.0 * (double)slots[s].frame / response->format.rate - zero_ms;
        const float delay_ms = ek_max((float)(round(ms * 10) / 10), EK_REVERB_MIN_TAP_MS);
        const bool is_new = taps->count == 0 || delay_ms > taps->x[taps->count - 1];
        if (slots[s].chosen && is_new && delay_ms <= EK_REVERB_MAX_TAP_MS) {
            taps->x[taps->count] = delay_ms;
            taps->y[taps->count++] = (float)round(10 * log10(slots[s].energy / strongest));
            energy += slots[s].energy;
        }
    }
    return energy;
}

void ek_reflections_read(const struct ek_response *response, struct ek_reverb_params *params)
{
    const size_t onset = ek_wave_onset(response);
    const size_t after_direct = onset + ek_wave_frames_in(response, DIRECT_S);
    const size_t direct = ek_wave_loudest(response, onset, after_direct);
    /* Beyond 40 dB of decay, there would be more noise to gain than reverb. */
    const size_t end = onset + ek_wave_frames_in(response, 0.2 + params->decay_s * 2 / 3);
    const double wet = ek_wave_energy(response, after_direct, end);
    params->level_db = (float)(10 * log10(wet / ek_wave_energy(response, 0, after_direct)));

    size_t first = after_direct;
    double passed = ek_wave_power(response, first);
    while (passed < FIRST_SHARE * wet) {
        passed += ek_wave_power(response, ++first);
    }
    const size_t slot = ek_wave_frames_in(response, SLOT_S);
    const size_t start = first > after_direct + slot ? first - slot : after_direct;
    const double ms_per_frame = 1000.0 / response->format.rate;
    const float gap_ms = floorf((float)((double)(start - direct) * ms_per_frame) * 10) / 10;
    params->predelay_ms = ek_min(gap_ms, EK_REVERB_MAX_PREDELAY_MS);
    const double zero_ms = (double)direct * ms_per_frame + params->predelay_ms;
    const double in_taps = find_taps(response, start, zero_ms, &params->taps);

    /* The taps also stand in for whatever early sound a plain decay would not explain. */
    const double late = ek_wave_energy(response, start + ek_wave_frames_in(response, LATE_S), end);
    const double in_tail = late * pow(10, 6 * LATE_S / params->decay_s);
    const double early = in_taps > 0 ? fmax(in_taps, fmin(wet - in_tail, 2 * in_taps)) / wet : 0;
    params->early = (float)fmin(early, MOST_EARLY);

    /* Echoes merge after about as many milliseconds as the root of the volume in cubic metres. */
    const double mixing_ms = 1000 * ek_mixing_time_s(response);
    params->size_m =
        (float)fmin(cbrt(mixing_ms * mixing_ms / ROOM_SHAPE), LONGEST_M_PER_S * params->decay_s);
}
