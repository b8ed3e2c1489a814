/* Matching what was made for one set of speakers to a stream that has another. */
#pragma once

#include "dsp/format.h"

/* The first channel at that position, or the number of channels if there is none. */
size_t ek_speaker_find(const struct ek_format *format, enum ek_position position);

/* Side for rear, rear for side, the centre for mono; else the position itself. */
enum ek_position ek_speaker_stand_in(enum ek_position position);

/* What one output of a convolver sums: inputs, each through one channel of the response. */
struct ek_routes {
    size_t count;
    struct ek_route {
        size_t input;
        size_t filter;
    } route[2];
};

/* docs/convolver.md has the rules. */
struct ek_routes ek_speaker_routes(const struct ek_format *stream, const struct ek_format *response,
                                   size_t output);
