#include "dsp/analysis/room_eq.h"

#include <math.h>

/*
 * Dips cannot be raised far, so a rough response gets even only when the rest comes down toward
 * them. The level is lowered step by step until the deviation is this share of what it was, or too
 * small to hear; but by no more than a multiple of how far the peaks stand out.
 */
#define GOOD_SHARE 0.42
#define GOOD_DB 0.7
#define STEP_DB 1.0
#define DROP_PER_PEAK_DB 4.0

/* There is little music below this, so success there must not hide failure above. */
#define MUSIC_FROM_HZ 30.0

/* Once the level is this far down, filters for the dips nearby may raise a null in passing. */
#define ROUGH_DROP_DB 3.0
#define MOST_AT_NULL_DB 1.75

/* A speaker's range ends where it stays this far below its stronger parts, or below the target. */
#define SILENT_DB 18.0
#define ROLLED_OFF_DB 6.0

/* The two octaves above the span set the balance, unless they are too far off to be meant. */
#define FURTHEST_NEIGHBOUR_DB 12.0

#define UNTOUCHED_WEIGHT 0.2
#define FEW_FILTERS 8

/* A null lies that far below the median of its surroundings: narrow, or wide and very deep. */
static const struct {
    double reach; /* as a ratio of frequencies, to either side */
    double depth_db;
    double flank_db;
} null_kinds[] = {{1.19, 6, 4}, {2, 15, 12}};

struct room {
    const struct ek_room_eq_request *request;
    struct ek_magnitude excess; /* over the target */
    struct ek_magnitude trend;  /* the same without single peaks and dips */
    struct ek_grid_span played; /* the part of the span that the speaker reaches */
    bool is_null[EK_GRID_POINTS];
    double median_db;
    double above_db; /* the level of the octaves above the span; NaN if they say nothing */
};

bool ek_room_eq_survey(struct ek_room_eq_survey *survey, const struct ek_response *response,
                       struct ek_grid_span span)
{
    for (size_t c = 0; c < response->format.channels; c++) {
        const struct ek_response one = ek_wave_view(response, c, 1);
        struct ek_magnitude magnitude;
        if (ek_wave_peak(&one) == 0) {
            continue;
        }
        if (!ek_magnitude_measure(&one, &magnitude)) {
            return false;
        }
        const double mean_db = ek_magnitude_mean(&magnitude, span);
        for (size_t p = 0; p < EK_GRID_POINTS; p++) {
            survey->power[p] += pow(10, (magnitude.db[p] - mean_db) / 10);
        }
        survey->count++;
    }
    return true;
}

/* The span without those of its ends that stay below a level, unless they rise again outside. */
static struct ek_grid_span range_above(const struct ek_magnitude *excess, struct ek_grid_span span,
                                       double db)
{
    struct ek_grid_span range = {span.first, EK_GRID_POINTS};
    while (range.first + 1 < span.end && excess->db[range.first] < db) {
        range.first++;
    }
    while (range.end - 1 > range.first && excess->db[range.end - 1] < db) {
        range.end--;
    }
    range.end = range.end < span.end ? range.end : span.end;
    return range;
}

static double median_around(const struct room *room, size_t point, double reach)
{
    const double hz = ek_grid_hz(point);
    return ek_magnitude_quantile(&room->excess, ek_grid_span(hz / reach, hz * reach), 0.5);
}

static void mark_nulls(struct room *room, size_t kind)
{
    double depth_db[EK_GRID_POINTS];
    for (size_t p = 0; p < EK_GRID_POINTS; p++) {
        depth_db[p] = median_around(room, p, null_kinds[kind].reach) - room->excess.db[p];
    }
    for (size_t first = 0, end = 0; first < EK_GRID_POINTS; first = ++end) {
        bool deep = false;
        for (; end < EK_GRID_POINTS && depth_db[end] > null_kinds[kind].flank_db; end++) {
            deep = deep || depth_db[end] > null_kinds[kind].depth_db;
        }
        for (size_t p = first; deep && p < end; p++) {
            room->is_null[p] = true;
        }
    }
}

static void study(const struct ek_room_eq_survey *survey, struct room *room)
{
    const struct ek_room_eq_request *request = room->request;
    struct ek_magnitude *excess = &room->excess;
    for (size_t p = 0; p < EK_GRID_POINTS; p++) {
        excess->db[p] =
            10 * log10(survey->power[p]) - request->microphone.db[p] - request->target.db[p];
    }
    for (size_t p = 0; p < EK_GRID_POINTS; p++) {
        room->trend.db[p] = median_around(room, p, M_SQRT2);
    }
    for (size_t kind = 0; kind < sizeof null_kinds / sizeof null_kinds[0]; kind++) {
        mark_nulls(room, kind);
    }
    const double strong_db = ek_magnitude_quantile(excess, request->span, 0.8);
    room->played = range_above(&room->trend, request->span, strong_db - SILENT_DB);
    room->median_db = ek_magnitude_quantile(excess, room->played, 0.5);
    const double top_hz = ek_grid_hz(request->span.end - 1);
    const double above_db = ek_magnitude_mean(excess, ek_grid_span(top_hz, 4 * top_hz));
    const bool counts = top_hz < 2000 && above_db > room->median_db - FURTHEST_NEIGHBOUR_DB;
    room->above_db = counts ? above_db : NAN;
}

/* In balance with the octaves above, as far as that leaves some boost for the dips. */
static double best_level_db(const struct room *room)
{
    const double lowest_db = ek_magnitude_quantile(&room->excess, room->played, 0.1);
    const double highest_db = fmax(room->median_db, lowest_db + room->request->max_boost_db);
    return isnan(room->above_db) ? room->median_db : fmin(room->above_db, highest_db);
}

static void set_goal(const struct room *room, double level_db, double at_null_db,
                     struct ek_peaks_goal *goal)
{
    const struct ek_room_eq_request *request = room->request;
    const struct ek_grid_span span = request->span;
    const struct ek_grid_span able =
        range_above(&room->trend, span, fmin(level_db, room->median_db - ROLLED_OFF_DB));
    *goal = (struct ek_peaks_goal){.span = span, .most_filters = request->most_filters};
    for (size_t p = 0; p < EK_GRID_POINTS; p++) {
        const bool inside = p >= span.first && p < span.end;
        const bool rolled_off = p < able.first ? able.first > span.first : p >= able.end && inside;
        const double most_db = rolled_off ? 0 : inside && room->is_null[p] ? at_null_db : HUGE_VAL;
        goal->ceiling.db[p] = fmin(most_db, request->max_boost_db);
        goal->wanted.db[p] = inside ? fmin(level_db - room->excess.db[p], goal->ceiling.db[p]) : 0;
        goal->weight[p] = inside ? 1 : UNTOUCHED_WEIGHT;
    }
}

static struct ek_magnitude with_gain(const struct room *room, const struct ek_magnitude *gain)
{
    struct ek_magnitude sum;
    for (size_t p = 0; p < EK_GRID_POINTS; p++) {
        sum.db[p] = room->excess.db[p] + gain->db[p];
    }
    return sum;
}

static bool is_even_enough(const struct room *room, const struct ek_magnitude *gain)
{
    const struct ek_magnitude after = with_gain(room, gain);
    const size_t music = ek_grid_span(MUSIC_FROM_HZ, MUSIC_FROM_HZ).first;
    struct ek_grid_span span = room->played;
    span.first = music > span.first && music < span.end ? music : span.first;
    return ek_magnitude_deviation(&after, span) <=
           fmax(GOOD_SHARE * ek_magnitude_deviation(&room->excess, span), GOOD_DB);
}

static bool choose_filters(const struct room *room, struct ek_peaks *peaks)
{
    const double peaks_db =
        ek_magnitude_quantile(&room->excess, room->played, 0.75) - room->median_db;
    const double best_db = best_level_db(room);
    const double lowest_db = fmax(fmin(best_db, room->median_db - DROP_PER_PEAK_DB * peaks_db),
                                  best_db - room->request->max_drop_db);
    const int steps = (int)((best_db - lowest_db) / STEP_DB);
    for (int step = 0; step <= steps; step++) {
        const double level_db = best_db - step * STEP_DB;
        struct ek_peaks_goal goal;
        set_goal(room, level_db,
                 fmin(fmax(room->median_db - level_db - ROUGH_DROP_DB, 0), MOST_AT_NULL_DB), &goal);
        if (step < steps && !is_even_enough(room, &goal.wanted)) {
            continue;
        }
        if (!ek_peaks_fit(&goal, peaks)) {
            return false;
        }
        /* Where it is filters that are short, a lower level would only use up more of them. */
        if (is_even_enough(room, &peaks->gain) || room->request->most_filters < FEW_FILTERS) {
            break;
        }
    }
    return true;
}

bool ek_room_eq_design(const struct ek_room_eq_survey *survey,
                       const struct ek_room_eq_request *request, struct ek_room_eq *eq)
{
    struct room room = {.request = request};
    study(survey, &room);
    if (!choose_filters(&room, &eq->peaks)) {
        return false;
    }
    const struct ek_magnitude after = with_gain(&room, &eq->peaks.gain);
    const struct ek_grid_span all = {0, EK_GRID_POINTS};
    eq->boost_db = fmax(ek_magnitude_quantile(&eq->peaks.gain, all, 1), 0);
    eq->before_db = ek_magnitude_deviation(&room.excess, request->span);
    eq->after_db = ek_magnitude_deviation(&after, request->span);
    eq->balance_db = ek_magnitude_mean(&after, room.played) - room.above_db;
    return true;
}
