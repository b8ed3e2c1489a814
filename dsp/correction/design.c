#include "dsp/correction/design.h"

#include "dsp/correction/curve.h"
#include "dsp/correction/speakers.h"
#include "dsp/units.h"

bool ek_equalizer_selects(uint32_t selection, const struct ek_format *format, size_t channel)
{
    const enum ek_position position = format->position[channel];
    const enum ek_position stand_in = ek_speaker_stand_in(position);
    uint32_t names = EK_SELECT_INDEX(channel) | EK_SELECT_POSITION(position);
    if (ek_speaker_find(format, stand_in) == format->channels) {
        names |= EK_SELECT_POSITION(stand_in);
    }
    return (selection & names) != 0;
}

/* Reads the count once: another process may be changing it. */
static size_t at_most(const volatile uint32_t *count, size_t limit)
{
    const size_t value = *count;
    return value < limit ? value : limit;
}

static void add_band(struct ek_equalizer_channel *result, struct ek_band band, uint32_t rate)
{
    if (result->section_count < EK_EQUALIZER_MAX_BANDS &&
        ek_band_realise(&band, rate, &result->section[result->section_count])) {
        result->section_count++;
    }
}

static void add_gain(struct ek_equalizer_channel *result, float gain)
{
    result->gain *= isfinite(gain) ? gain : 1;
}

static void add_curve(struct ek_equalizer_channel *result, const struct ek_equalizer_curve *curve,
                      uint32_t rate)
{
    const size_t fit = ek_curve_fit_for(rate);
    const size_t count = at_most(&curve->band_count, EK_EQUALIZER_MAX_BANDS);
    if (count < EK_CURVE_MIN_BANDS) {
        return;
    }
    add_gain(result, ek_db_to_gain(curve->fit[fit].level_db));
    for (size_t i = 0; i < count; i++) {
        add_band(result, ek_curve_band(fit, i, count, curve->fit[fit].gain_db[i]), rate);
    }
}

void ek_equalizer_resolve(const struct ek_equalizer_design *design, const struct ek_format *format,
                          size_t channel, struct ek_equalizer_channel *result)
{
    const double frames_per_ms = format->rate / 1000.0;
    double delay = 0;
    result->gain = 1;
    result->section_count = 0;
    for (size_t g = 0; g < at_most(&design->group_count, EK_EQUALIZER_MAX_GROUPS); g++) {
        const struct ek_equalizer_group *group = &design->group[g];
        if (ek_equalizer_selects(group->selection, format, channel)) {
            add_gain(result, group->gain);
            delay += ek_max(group->delay_ms, 0) * frames_per_ms + ek_max(group->delay_frames, 0);
            for (size_t i = 0; i < at_most(&group->band_count, EK_EQUALIZER_MAX_BANDS); i++) {
                add_band(result, group->band[i], format->rate);
            }
        }
    }
    for (size_t i = 0; i < at_most(&design->curve_count, EK_EQUALIZER_MAX_CURVES); i++) {
        if (ek_equalizer_selects(design->curve[i].selection, format, channel)) {
            add_curve(result, &design->curve[i], format->rate);
        }
    }
    const double most = ek_db_to_gain(EK_EQUALIZER_MAX_GAIN_DB);
    result->gain = copysign(fmin(fabs(result->gain), most), result->gain);
    result->delay_frames = (size_t)fmin(delay + 0.5, ek_equalizer_max_delay_frames(format));
}

uint32_t ek_equalizer_max_delay_frames(const struct ek_format *format)
{
    return format->rate * EK_EQUALIZER_MAX_DELAY_MS / 1000;
}
