#include "dsp/room/early.h"

#include "dsp/room/decay.h"

#define SOUND_M_PER_S 343.0F
#define AXES 3

/*
 * Lengths are in room lengths, along the axes ahead, left and up. The listener sits off every
 * plane of symmetry, so that no two reflections coincide and left differs from right.
 */
static const float room[AXES] = {1, 0.73F, 0.41F};
static const float listener[AXES] = {0.44F, 0.395F, 0.165F};
static const float speaker_distance = 0.27F;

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
} images[EK_MAX_TAPS] = {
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

static float path_length(const struct image *image, float angle)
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
        float place = listener[axis] + speaker_distance * direction[axis];
        if (wall[axis] != 0) {
            place = (wall[axis] > 0 ? 2 * room[axis] : 0) - place;
        }
        squares += (place - listener[axis]) * (place - listener[axis]);
    }
    return sqrtf(squares);
}

/*
 * Reflections of one polarity would add up in the bass, where they are in phase, and boom. Each
 * takes the polarity that best cancels what the ones before it have gained or lost there.
 */
static void balance_bass(struct ek_taps *taps, float rate)
{
    const float coherence_frames = 0.002F * rate;
    float excess = 0;
    for (size_t t = 1; t < taps->count; t++) {
        struct ek_tap *tap = &taps->tap[t];
        float shared = 0;
        for (size_t other = 0; other < t; other++) {
            const float apart = (float)tap->delay_frames - (float)taps->tap[other].delay_frames;
            shared += tap->gain * taps->tap[other].gain * expf(-fabsf(apart) / coherence_frames);
        }
        const float polarity = excess * shared > 0 ? -1 : 1;
        tap->gain *= polarity;
        excess += polarity * shared;
    }
}

void ek_early_design(struct ek_taps *taps, const struct ek_format *format, size_t channel,
                     const struct ek_reverb_params *params)
{
    const float rate = (float)format->rate;
    float energy = 0;
    taps->count = 0;
    for (size_t i = 0; i < EK_MAX_TAPS; i++) {
        const float path = path_length(&images[i], azimuth(format, channel));
        const float late_s = (path - speaker_distance) * params->size_m / SOUND_M_PER_S;
        const size_t source = images[i].of_opposite ? opposite_channel(format, channel) : channel;
        const struct ek_tap tap = {
            .source = (uint32_t)source,
            .delay_frames = (uint32_t)lroundf((params->predelay_ms * 1e-3F + late_s) * rate),
            .gain = ek_decay_gain(params->decay_s, late_s) / path,
        };
        ek_taps_add(taps, tap);
        energy += tap.gain * tap.gain;
    }
    for (size_t t = 0; t < taps->count; t++) {
        taps->tap[t].gain *= sqrtf(params->early / energy);
    }
    balance_bass(taps, rate);
}
