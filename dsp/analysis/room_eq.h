/* Decides what an equalizer should do about a room, and what it should leave alone. */
#pragma once

#include "dsp/analysis/peaks.h"

/* The responses of one speaker, from any number of microphone positions. Starts as all zeros. */
struct ek_room_eq_survey {
    size_t count;
    double power[EK_GRID_POINTS];
};

struct ek_room_eq_request {
    struct ek_grid_span span;
    struct ek_magnitude target; /* only its shape counts */
    struct ek_magnitude microphone;
    double max_boost_db;
    double max_drop_db; /* how far the span as a whole may be lowered to get it even */
    size_t most_filters;
};

struct ek_room_eq {
    struct ek_peaks peaks;
    double boost_db; /* the highest gain */
    /* The RMS deviation from the target's shape within the span. */
    double before_db;
    double after_db;
    double balance_db; /* the span against the two octaves above it, afterwards; or NaN */
};

/* Each channel counts as one position, and as much as any other. False when out of memory. */
bool ek_room_eq_survey(struct ek_room_eq_survey *survey, const struct ek_response *response,
                       struct ek_grid_span span);

/* False when out of memory. */
bool ek_room_eq_design(const struct ek_room_eq_survey *survey,
                       const struct ek_room_eq_request *request, struct ek_room_eq *eq);
