#include "alsa-plugin/formats.h"

/* No 8-bit format: a plug PCM above widens those, which keeps dither noise out of hearing. */
const struct ek_sample_format ek_sample_formats[EK_SAMPLE_FORMAT_COUNT] = {
    {SND_PCM_FORMAT_S16, EK_SAMPLE_S16},     {SND_PCM_FORMAT_S24_3LE, EK_SAMPLE_S24_3LE},
    {SND_PCM_FORMAT_S24, EK_SAMPLE_S24},     {SND_PCM_FORMAT_S32, EK_SAMPLE_S32},
    {SND_PCM_FORMAT_FLOAT, EK_SAMPLE_FLOAT}, {SND_PCM_FORMAT_FLOAT64, EK_SAMPLE_DOUBLE},
};

enum ek_sample_type ek_sample_type_of(snd_pcm_format_t format)
{
    size_t f = 0;
    while (f + 1 < EK_SAMPLE_FORMAT_COUNT && ek_sample_formats[f].alsa != format) {
        f++;
    }
    return ek_sample_formats[f].type;
}

static enum ek_position position_of(unsigned position)
{
    switch (position) {
    case SND_CHMAP_MONO:
        return EK_POSITION_MONO;
    case SND_CHMAP_FL:
        return EK_POSITION_FRONT_LEFT;
    case SND_CHMAP_FR:
        return EK_POSITION_FRONT_RIGHT;
    case SND_CHMAP_FC:
        return EK_POSITION_FRONT_CENTRE;
    case SND_CHMAP_LFE:
    case SND_CHMAP_LLFE:
    case SND_CHMAP_RLFE:
        return EK_POSITION_LFE;
    case SND_CHMAP_RL:
    case SND_CHMAP_RLC:
        return EK_POSITION_REAR_LEFT;
    case SND_CHMAP_RR:
    case SND_CHMAP_RRC:
        return EK_POSITION_REAR_RIGHT;
    case SND_CHMAP_SL:
        return EK_POSITION_SIDE_LEFT;
    case SND_CHMAP_SR:
        return EK_POSITION_SIDE_RIGHT;
    case SND_CHMAP_RC:
        return EK_POSITION_REAR_CENTRE;
    default:
        return EK_POSITION_OTHER;
    }
}

/* The order of the surround40 to surround71 devices. */
static unsigned usual_position(unsigned channel, unsigned channels)
{
    static const unsigned order[EK_MAX_CHANNELS] = {
        SND_CHMAP_FL, SND_CHMAP_FR,  SND_CHMAP_RL, SND_CHMAP_RR,
        SND_CHMAP_FC, SND_CHMAP_LFE, SND_CHMAP_SL, SND_CHMAP_SR,
    };
    if (channels == 1) {
        return SND_CHMAP_MONO;
    }
    /* There is no custom for a third or seventh channel without its pair. */
    bool unpaired = channel + 1 == channels && (channels == 3 || channels == 7);
    return unpaired ? SND_CHMAP_UNKNOWN : order[channel];
}

struct ek_format ek_format_of(unsigned rate, unsigned channels, const snd_pcm_chmap_t *map)
{
    struct ek_format format = {.rate = rate, .channels = channels};
    for (unsigned c = 0; c < channels; c++) {
        unsigned position = SND_CHMAP_UNKNOWN;
        if (map && map->channels == channels) {
            position = map->pos[c] & SND_CHMAP_POSITION_MASK;
        }
        format.position[c] =
            position_of(position == SND_CHMAP_UNKNOWN ? usual_position(c, channels) : position);
    }
    return format;
}
