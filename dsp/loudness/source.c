#include "dsp/loudness/source.h"

#include "dsp/format.h"
#include "dsp/units.h"

/* BS.1770: windows of 400 ms, of which those 10 LU below the mean do not count. */
#define MOMENTARY_TICKS 4
#define RELATIVE_GATE 0.1F

#define LOWEST_BIN_LUFS (-60.0F)
#define BIN_LU 2.0F

/* A gap between words adds no more than this to the spread. */
#define MOST_SPREAD_LU 6.0F

/* How long the estimates look back at speed 1. They lose nothing until the source is this old. */
#define LOUDNESS_MEMORY_TICKS 120.0F
#define TEXTURE_MEMORY_TICKS 150.0F
#define PEAK_FALL_LU_PER_TICK 0.02F

/* A tick counts as a peak only once it has proved not to be the start of a louder source. */
#define PEAK_DELAY_TICKS 3

/* Nothing depends on an age beyond this. */
#define OLDEST_TICKS (600.0F * EK_TICKS_PER_SECOND)

static void add_window(struct ek_source *source, float power, float weight)
{
    const float place = (ek_power_to_lufs(power) - LOWEST_BIN_LUFS) / BIN_LU;
    const size_t bin = (size_t)ek_clamp(place, 0, EK_SOURCE_BINS - 1);
    source->bin[bin].weight += weight;
    source->bin[bin].energy += weight * power;
}

static void forget(struct ek_source *source, float kept)
{
    /* The daemon does not flush denormals, so a bin is emptied long before it gets there. */
    const float least_weight = 1e-9F;
    for (size_t b = 0; b < EK_SOURCE_BINS; b++) {
        const float share = source->bin[b].weight > least_weight ? kept : 0;
        source->bin[b].weight *= share;
        source->bin[b].energy *= share;
    }
}

static float mean_power_above(const struct ek_source *source, float gate)
{
    float weight = 0;
    float energy = 0;
    for (size_t b = 0; b < EK_SOURCE_BINS; b++) {
        if (source->bin[b].energy > gate * source->bin[b].weight) {
            weight += source->bin[b].weight;
            energy += source->bin[b].energy;
        }
    }
    return energy / weight;
}

static float spread_around(const struct ek_source *source, float lufs)
{
    float weight = 0;
    float sum = 0;
    for (size_t b = 0; b < EK_SOURCE_BINS; b++) {
        const float bin_lufs = LOWEST_BIN_LUFS + ((float)b + 0.5F) * BIN_LU;
        weight += source->bin[b].weight;
        sum += source->bin[b].weight * ek_min(fabsf(bin_lufs - lufs), MOST_SPREAD_LU);
    }
    return sum / weight;
}

static void update_loudness(struct ek_source *source)
{
    const float gate = RELATIVE_GATE * mean_power_above(source, 0);
    source->loudness_lufs = ek_power_to_lufs(mean_power_above(source, gate));
    source->spread_lu = spread_around(source, source->loudness_lufs);
}

/* The window that ends `late_ticks` after a moment, with the gaps that BS.1770 would average in. */
static float window_power(const struct ek_moment *moment, size_t known, size_t late_ticks)
{
    float sum = 0;
    size_t ticks = late_ticks;
    for (size_t i = 0; i < known && ticks < MOMENTARY_TICKS; i++) {
        sum += moment[i].power;
        ticks += 1 + (i + 1 < known ? moment[i].gap_ticks : 0);
    }
    return sum / ek_min((float)ticks, MOMENTARY_TICKS);
}

static void hear(struct ek_source *source, const struct ek_history *history, size_t index,
                 float speed)
{
    const struct ek_moment *moment = &history->moment[index];
    const float memory_ticks = LOUDNESS_MEMORY_TICKS / speed;
    if (source->age_ticks > memory_ticks) {
        forget(source, 1 - 1 / memory_ticks);
    }
    /* A window never reaches back into the source before. */
    const float known = ek_min(source->age_ticks + 1, (float)(history->ticks - index));
    const size_t window = (size_t)ek_min(known, MOMENTARY_TICKS);
    for (size_t late = 1; window > 1 && late <= moment->gap_ticks && late < MOMENTARY_TICKS;
         late++) {
        add_window(source, window_power(moment + 1, window - 1, late), 1);
    }
    add_window(source, window_power(moment, window, 0), 1);
    if (window > 1) {
        source->texture_ticks = ek_min(source->texture_ticks + 1, TEXTURE_MEMORY_TICKS);
        source->texture += (moment->texture - source->texture) / source->texture_ticks;
    }
    source->peak_lufs -= PEAK_FALL_LU_PER_TICK * speed;
    if (known > PEAK_DELAY_TICKS) {
        const float lufs = ek_power_to_lufs(moment[PEAK_DELAY_TICKS].power);
        source->peak_lufs = ek_max(source->peak_lufs, lufs);
    }
    source->age_ticks = ek_min(source->age_ticks + 1, OLDEST_TICKS);
}

void ek_source_init(struct ek_source *source)
{
    *source = (struct ek_source){.loudness_lufs = EK_SILENCE_DB, .peak_lufs = EK_SILENCE_DB};
}

void ek_source_assume(struct ek_source *source, float lufs, float ticks)
{
    *source = (struct ek_source){
        .loudness_lufs = lufs,
        .peak_lufs = lufs,
        .age_ticks = ek_min(ticks, OLDEST_TICKS),
    };
    add_window(source, ek_lufs_to_power(lufs), ek_min(ticks, LOUDNESS_MEMORY_TICKS));
}

void ek_source_restart(struct ek_source *source, const struct ek_history *history, size_t ticks,
                       float speed)
{
    ek_source_init(source);
    for (size_t index = ticks; index-- > 0;) {
        hear(source, history, index, speed);
    }
    update_loudness(source);
}

void ek_source_extend(struct ek_source *source, const struct ek_history *history, float speed)
{
    hear(source, history, 0, speed);
    update_loudness(source);
}
