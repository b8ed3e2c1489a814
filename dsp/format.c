#include "dsp/format.h"

#include <math.h>

#define SURROUND_WEIGHT 1.41F

struct ek_format ek_format_default(uint32_t rate, uint32_t channels)
{
    const enum ek_position left = EK_POSITION_FRONT_LEFT;
    const enum ek_position right = EK_POSITION_FRONT_RIGHT;
    const enum ek_position centre = EK_POSITION_FRONT_CENTRE;
    const enum ek_position layouts[EK_MAX_CHANNELS][EK_MAX_CHANNELS] = {
        {EK_POSITION_MONO},
        {left, right},
        {left, right, centre},
        {left, right, EK_POSITION_REAR_LEFT, EK_POSITION_REAR_RIGHT},
        {left, right, centre, EK_POSITION_REAR_LEFT, EK_POSITION_REAR_RIGHT},
        {left, right, centre, EK_POSITION_LFE, EK_POSITION_REAR_LEFT, EK_POSITION_REAR_RIGHT},
        {left, right, centre, EK_POSITION_LFE, EK_POSITION_REAR_CENTRE, EK_POSITION_SIDE_LEFT,
         EK_POSITION_SIDE_RIGHT},
        {left, right, centre, EK_POSITION_LFE, EK_POSITION_REAR_LEFT, EK_POSITION_REAR_RIGHT,
         EK_POSITION_SIDE_LEFT, EK_POSITION_SIDE_RIGHT},
    };
    struct ek_format format = {.rate = rate, .channels = channels};
    if (channels >= 1 && channels <= EK_MAX_CHANNELS) {
        for (size_t c = 0; c < channels; c++) {
            format.position[c] = layouts[channels - 1][c];
        }
    }
    return format;
}

bool ek_format_valid(const struct ek_format *format)
{
    if (format->rate < EK_MIN_RATE || format->rate > EK_MAX_RATE || format->channels < 1 ||
        format->channels > EK_MAX_CHANNELS) {
        return false;
    }
    for (size_t c = 0; c < format->channels; c++) {
        if ((unsigned)format->position[c] >= EK_POSITION_COUNT) {
            return false;
        }
    }
    return true;
}

size_t ek_format_grain(const struct ek_format *format)
{
    size_t grain = EK_MIN_GRAIN_FRAMES;
    while (grain < EK_MAX_GRAIN_FRAMES && 2 * grain * 2000 <= format->rate) {
        grain *= 2;
    }
    return grain;
}

size_t ek_format_grains(const struct ek_format *format, float ms)
{
    return (size_t)lroundf(ms * 1e-3F * (float)format->rate / (float)ek_format_grain(format));
}

static bool has_sides(const struct ek_format *format)
{
    for (size_t c = 0; c < format->channels; c++) {
        if (format->position[c] == EK_POSITION_SIDE_LEFT ||
            format->position[c] == EK_POSITION_SIDE_RIGHT) {
            return true;
        }
    }
    return false;
}

float ek_format_weight(const struct ek_format *format, size_t channel)
{
    if (format->channels == 1) {
        return 2;
    }
    switch (format->position[channel]) {
    case EK_POSITION_LFE:
        return 0;
    case EK_POSITION_SIDE_LEFT:
    case EK_POSITION_SIDE_RIGHT:
        return SURROUND_WEIGHT;
    case EK_POSITION_REAR_LEFT:
    case EK_POSITION_REAR_RIGHT:
        /* The rear pair stands at 110 degrees in 5.1, but at 135 or more behind a side pair. */
        return has_sides(format) ? 1 : SURROUND_WEIGHT;
    default:
        return 1;
    }
}
