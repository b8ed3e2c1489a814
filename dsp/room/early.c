#include "dsp/room/early.h"

#include "dsp/room/decay.h"

#define SOUND_M_PER_S 343.0F
#define AXES 3
#define IMAGES 12

/* Two reflections closer than about this are in phase where music has most of its energy. */
#define IN_PHASE_S 0.001F

/*
 * Lengths are in room lengths, along the axes ahead, left and up. The listener sits off every
 * plane of symmetry, so that left differs from right. The figures keep the strong reflections of
 * the usual layouts apart: two that nearly coincide would add in amplitude, and raise the level.
 */
static const float room[AXES] = {1, 0.777F, 0.387F};
static const float listener[AXES] = {0.423F, 0.368F, 0.159F};

/* Were all speakers equally far away, floor and ceiling would sound the same on every channel. */
static const float speaker_distances[EK_MAX_CHANNELS] = {0.319F, 0.195F, 0.259F, 0.292F,
                                                         0.189F, 0.241F, 0.33F,  0.165F};

static const struct {
    float azimuth_deg; /* to the left */
    enum ek_position opposite;
} speakers[EK_POSITION_COUNT] = {
    [EK_POSITION_FRONT_LEFT] = {30, EK_POSITION_FRONT_RIGHT},
    [EK_POSITION_FRONT_RIGHT] = {-30, EK_POSITION_FRONT_LEFT},
    [EK_POSITION_SIDE_LEFT] = {90, EK_POSITION_SIDE_RIGHT},
    [EK_POSITION_SIDE_RIGHT] = {-90, EK_POSITION_SIDE_LEFT},
    [EK_POSITION_REAR_LEFT] = {135, EK_POSITION_REAR_RIGHT},
    [EK_POSITION_REAR_RIGHT] = {-135, EK_POSITION_REAR_LEFT},
    [EK_POSITION_REAR_CENTRE] = {180, EK_POSITION_REAR_CENTRE},
};

/*
 * Which wall mirrors the speaker on each axis; across the room, 1 is the wall on the channel's
 * own side. What arrives from there has partly come from the opposite speaker.
 */
static const struct image {
    int wall[AXES];
    bool of_opposite;
} images[IMAGES] = {
    {{0, 0, -1}, false}, {{0, 0, 1}, false},  {{0, 1, 0}, false},  {{1, 0, 0}, false},
    {{0, 1, 0}, true},   {{0, 1, 1}, false},  {{1, 0, -1}, false}, {{0, 1, -1}, true},
    {{1, 1, 0}, false},  {{-1, 0, 0}, false}, {{1, 1, 0}, true},   {{-1, 1, 0}, false},
};

static float azimuth(const struct ek_format *format, size_t channel)
{
    const enum ek_position position = format->position[channel];
    /* Channels without a place are spread around the room. */
    const float degrees =
        position == EK_POSITION_OTHER ? 25 + 47 * (float)channel : speakers[position].azimuth_deg;
    return degrees * (float)M_PI / 180;
}

/* The channel itself if the stream has no opposite one. */
static size_t opposite_channel(const struct ek_format *format, size_t channel)
{
    const enum ek_position opposite = speakers[format->position[channel]].opposite;
    for (size_t c = 0; c < format->channels && opposite != EK_POSITION_OTHER; c++) {
        if (format->position[c] == opposite) {
            return c;
        }
    }
    return channel;
}

static float path_length(const struct image *image, float angle, float distance)
{
    const int own_side = angle < 0 ? -1 : 1;
    /* A speaker in the middle is its own opposite: it takes the other wall instead. */
    const bool central = fabsf(sinf(angle)) < 0.01F;
    const float left = sinf(image->of_opposite ? -angle : angle);
    const float direction[AXES] = {cosf(angle), left, 0};
    const int side = central && image->of_opposite ? -own_side : own_side;
    const int wall[AXES] = {image->wall[0], image->wall[1] * side, image->wall[2]};
    float squares = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        float place = listener[axis] + distance * direction[axis];
        if (wall[axis] != 0) {
            place = (wall[axis] > 0 ? 2 * room[axis] : 0) - place;
        }
        squares += (place - listener[axis]) * (place - listener[axis]);
    }
    return sqrtf(squares);
}

static uint32_t frames_after_predelay(const struct ek_format *format,
                                      const struct ek_reverb_params *params, float late_s)
{
    return (uint32_t)lroundf((params->predelay_ms * 1e-3F + late_s) * (float)format->rate);
}

static struct ek_tap mirrored_tap(const struct ek_format *format, size_t channel,
                                  const struct ek_reverb_params *params, size_t index)
{
    const struct image *image = &images[index];
    const float distance = speaker_distances[channel];
    const float path = path_length(image, azimuth(format, channel), distance);
    const float late_s = (path - distance) * params->size_m / SOUND_M_PER_S;
    return (struct ek_tap){
        .source = (uint32_t)(image->of_opposite ? opposite_channel(format, channel) : channel),
        .delay_frames = frames_after_predelay(format, params, late_s),
        /* Dying faster than the tail, they leave the decay time to it even in a large room. */
        .gain =
            ek_decay_gain(ek_min(params->decay_s / 2, ek_decay_shortest_s(params)), late_s) / path,
    };
}

static struct ek_tap given_tap(const struct ek_format *format, size_t channel,
                               const struct ek_reverb_params *params, size_t index)
{
    return (struct ek_tap){
        .source = (uint32_t)channel,
        .delay_frames = frames_after_predelay(format, params, params->taps.x[index] * 1e-3F),
        .gain = ek_db_to_gain(params->taps.y[index]),
    };
}

static void design_channel(struct ek_taps *channels, const struct ek_format *format, size_t channel,
                           const struct ek_reverb_params *params)
{
    const size_t given = params->taps.count;
    struct ek_taps *taps = &channels[channel];
    float energy = 0;
    taps->count = 0;
    for (size_t i = 0; i < (given ? given : IMAGES); i++) {
        const struct ek_tap tap = (given ? given_tap : mirrored_tap)(format, channel, params, i);
        ek_taps_add(taps, tap, channels, channel + 1);
        energy += tap.gain * tap.gain;
    }
    for (size_t t = 0; t < taps->count; t++) {
        taps->tap[t].gain *= sqrtf(params->early / energy);
    }
}

/* The energy that two taps gain by being in phase in the bass. */
static float overlap(const struct ek_tap *a, const struct ek_tap *b, float rate)
{
    const float apart_s = fabsf((float)a->delay_frames - (float)b->delay_frames) / rate;
    return a->gain * b->gain * expf(-apart_s / IN_PHASE_S);
}

/* Taps meet always, or if their sources play alike, or if the width is narrowed as well. */
enum meeting {
    SAME_SOURCE,
    SAME_CHANNEL,
    ANY_CHANNEL,
    MEETINGS
};

/* Adds up the overlaps of tap `t` of a channel with the taps whose polarity is chosen before. */
static void sum_overlaps(const struct ek_taps *channels, const struct ek_format *format,
                         size_t channel, size_t t, float sums[MEETINGS])
{
    const struct ek_tap *tap = &channels[channel].tap[t];
    for (size_t c = 0; c < format->channels; c++) {
        for (size_t before = 0; before < t + (c < channel); before++) {
            const struct ek_tap *other = &channels[c].tap[before];
            const float shared = overlap(tap, other, (float)format->rate);
            if (c != channel) {
                sums[ANY_CHANNEL] += shared / (float)format->channels;
            } else {
                sums[other->source == tap->source ? SAME_SOURCE : SAME_CHANNEL] += shared;
            }
        }
    }
}

/*
 * Reflections of one polarity would add up in the bass, and boom. Each takes the polarity that
 * best cancels what those before it have gained or lost there.
 */
static void choose_polarities(struct ek_taps *channels, const struct ek_format *format)
{
    float excess[MEETINGS] = {0};
    for (size_t t = 0; t < channels[0].count; t++) {
        for (size_t c = 0; c < format->channels; c++) {
            float sums[MEETINGS] = {0};
            sum_overlaps(channels, format, c, t, sums);
            float growth = 0;
            for (size_t m = 0; m < MEETINGS; m++) {
                growth += excess[m] * sums[m];
            }
            const float polarity = growth > 0 ? -1 : 1;
            channels[c].tap[t].gain *= polarity;
            for (size_t m = 0; m < MEETINGS; m++) {
                excess[m] += polarity * sums[m];
            }
        }
    }
}

void ek_early_design(struct ek_taps *channels, const struct ek_format *format,
                     const struct ek_reverb_params *params)
{
    for (size_t c = 0; c < format->channels; c++) {
        design_channel(channels, format, c, params);
    }
    choose_polarities(channels, format);
}

float ek_early_last_s(const struct ek_reverb_params *params)
{
    const struct ek_points *given = &params->taps;
    const float mirrored_s = EK_EARLY_LONGEST_S * params->size_m / EK_REVERB_MAX_SIZE_M;
    return params->predelay_ms * 1e-3F +
           (given->count ? given->x[given->count - 1] * 1e-3F : mirrored_s);
}
