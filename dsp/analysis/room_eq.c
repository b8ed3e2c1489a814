#include "dsp/analysis/room_eq.h"

#include <math.h>

/* A null is a dip this far below the two octaves around it. Its flanks reach up to the second. */
#define NULL_DEPTH_DB 9.0
#define NULL_FLANK_DB 6.0

/* The target is laid so low that only this share of the span lies below: cuts cost no headroom. */
#define SHARE_BELOW_TARGET 0.25

/* A speaker's range ends where it stays this far below its stronger parts, or below the target. */
#define SILENT_DB 15.0
#define ROLLED_OFF_DB 3.0

/* The two octaves above the span set the balance, unless they are too far off to be meant. */
#define FURTHEST_NEIGHBOUR_DB 12.0

#define UNTOUCHED_WEIGHT 0.2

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

static double choose_level_db(const struct ek_magnitude *excess,
                              const struct ek_room_eq_request *request)
{
    const double strong_db = ek_magnitude_quantile(excess, request->span, 0.8);
    const struct ek_grid_span played = range_above(excess, request->span, strong_db - SILENT_DB);
    const double low_db = ek_magnitude_quantile(excess, played, SHARE_BELOW_TARGET);
    const double top_hz = ek_grid_hz(request->span.end - 1);
    const struct ek_grid_span above = ek_grid_span(top_hz, 4 * top_hz);
    const double above_db = ek_magnitude_mean(excess, above);
    if (top_hz > 2000 || above_db < low_db - FURTHEST_NEIGHBOUR_DB) {
        return low_db;
    }
    /* Only a target that asks for more bass is a reason to raise all of it. */
    const double asked_db =
        ek_magnitude_mean(&request->target, played) - ek_magnitude_mean(&request->target, above);
    return fmin(above_db, low_db + fmin(fmax(asked_db, 0), request->max_boost_db));
}

static void mark_nulls(const struct ek_magnitude *excess, bool is_null[EK_GRID_POINTS])
{
    double depth_db[EK_GRID_POINTS];
    for (size_t p = 0; p < EK_GRID_POINTS; p++) {
        const struct ek_grid_span around = ek_grid_span(ek_grid_hz(p) / 2, ek_grid_hz(p) * 2);
        depth_db[p] = ek_magnitude_quantile(excess, around, 0.5) - excess->db[p];
        is_null[p] =
            depth_db[p] > NULL_DEPTH_DB || (p > 0 && is_null[p - 1] && depth_db[p] > NULL_FLANK_DB);
    }
    for (size_t p = EK_GRID_POINTS - 1; p-- > 0;) {
        is_null[p] = is_null[p] || (is_null[p + 1] && depth_db[p] > NULL_FLANK_DB);
    }
}

static void set_goal(const struct ek_magnitude *excess, const struct ek_room_eq_request *request,
                     struct ek_peaks_goal *goal)
{
    const struct ek_grid_span span = request->span;
    const double level_db = choose_level_db(excess, request);
    const double own_db = fmin(level_db, ek_magnitude_quantile(excess, span, 0.5));
    const struct ek_grid_span able = range_above(excess, span, own_db - ROLLED_OFF_DB);
    bool is_null[EK_GRID_POINTS];
    mark_nulls(excess, is_null);
    *goal = (struct ek_peaks_goal){.span = span, .most_filters = request->most_filters};
    for (size_t p = 0; p < EK_GRID_POINTS; p++) {
        const bool inside = p >= span.first && p < span.end;
        const bool rolled_off = p < able.first ? able.first > span.first : p >= able.end && inside;
        const bool may_rise = !rolled_off && !(inside && is_null[p]);
        goal->ceiling.db[p] = may_rise ? request->max_boost_db : 0;
        goal->wanted.db[p] = inside ? fmin(level_db - excess->db[p], goal->ceiling.db[p]) : 0;
        goal->weight[p] = inside ? 1 : UNTOUCHED_WEIGHT;
    }
}

bool ek_room_eq_design(const struct ek_room_eq_survey *survey,
                       const struct ek_room_eq_request *request, struct ek_room_eq *eq)
{
    struct ek_magnitude excess;
    for (size_t p = 0; p < EK_GRID_POINTS; p++) {
        excess.db[p] =
            10 * log10(survey->power[p]) - request->microphone.db[p] - request->target.db[p];
    }
    struct ek_peaks_goal goal;
    set_goal(&excess, request, &goal);
    if (!ek_peaks_fit(&goal, &eq->peaks)) {
        return false;
    }
    eq->before_db = ek_magnitude_deviation(&excess, request->span);
    eq->boost_db = 0;
    for (size_t p = 0; p < EK_GRID_POINTS; p++) {
        excess.db[p] += eq->peaks.gain.db[p];
        eq->boost_db = fmax(eq->boost_db, eq->peaks.gain.db[p]);
    }
    eq->after_db = ek_magnitude_deviation(&excess, request->span);
    return true;
}
