#include "dsp/correction/speakers.h"

#define TRUE_STEREO_CHANNELS 4

/* Left, then right. */
static const enum ek_position pairs[][2] = {
    {EK_POSITION_FRONT_LEFT, EK_POSITION_FRONT_RIGHT},
    {EK_POSITION_REAR_LEFT, EK_POSITION_REAR_RIGHT},
    {EK_POSITION_SIDE_LEFT, EK_POSITION_SIDE_RIGHT},
};

size_t ek_speaker_find(const struct ek_format *format, enum ek_position position)
{
    size_t channel = 0;
    while (channel < format->channels && format->position[channel] != position) {
        channel++;
    }
    return channel;
}

enum ek_position ek_speaker_stand_in(enum ek_position position)
{
    switch (position) {
    case EK_POSITION_MONO:
        return EK_POSITION_FRONT_CENTRE;
    case EK_POSITION_REAR_LEFT:
        return EK_POSITION_SIDE_LEFT;
    case EK_POSITION_REAR_RIGHT:
        return EK_POSITION_SIDE_RIGHT;
    case EK_POSITION_SIDE_LEFT:
        return EK_POSITION_REAR_LEFT;
    case EK_POSITION_SIDE_RIGHT:
        return EK_POSITION_REAR_RIGHT;
    default:
        return position;
    }
}

struct pairing {
    size_t side; /* 0 for left, 1 for right */
    size_t partner;
};

/* A channel without a partner is its own. Unnamed channels pair up in their order. */
static struct pairing pairing_of(const struct ek_format *stream, size_t channel)
{
    struct pairing pairing = {0, channel};
    if (stream->position[channel] == EK_POSITION_OTHER) {
        pairing = (struct pairing){channel % 2, channel ^ 1};
    }
    for (size_t i = 0; i < sizeof pairs / sizeof pairs[0]; i++) {
        for (size_t side = 0; side < 2; side++) {
            if (pairs[i][side] == stream->position[channel]) {
                pairing = (struct pairing){side, ek_speaker_find(stream, pairs[i][1 - side])};
            }
        }
    }
    pairing.partner = pairing.partner < stream->channels ? pairing.partner : channel;
    return pairing;
}

static size_t own_filter(const struct ek_format *stream, const struct ek_format *response,
                         size_t channel)
{
    const enum ek_position position = stream->position[channel];
    const bool named = position != EK_POSITION_OTHER;
    const size_t choices[] = {
        named ? ek_speaker_find(response, position) : channel,
        named ? ek_speaker_find(response, ek_speaker_stand_in(position)) : channel,
        stream->channels == response->channels ? channel : response->channels,
        pairing_of(stream, channel).side,
    };
    for (size_t i = 0; i < sizeof choices / sizeof choices[0]; i++) {
        if (choices[i] < response->channels) {
            return choices[i];
        }
    }
    return 0;
}

struct ek_routes ek_speaker_routes(const struct ek_format *stream, const struct ek_format *response,
                                   size_t output)
{
    if (response->channels != TRUE_STEREO_CHANNELS || stream->channels == TRUE_STEREO_CHANNELS) {
        return (struct ek_routes){1, {{output, own_filter(stream, response, output)}}};
    }
    /* The response's channels are left to left, left to right, right to left, right to right. */
    const struct pairing pairing = pairing_of(stream, output);
    const size_t left = pairing.side == 0 ? output : pairing.partner;
    const size_t right = pairing.side == 0 ? pairing.partner : output;
    return (struct ek_routes){2, {{left, pairing.side}, {right, 2 + pairing.side}}};
}
