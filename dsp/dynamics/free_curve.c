#include "dsp/dynamics/free_curve.h"

#include "dsp/dynamics/curve.h"
#include "dsp/dynamics/region_kernels.h"

/* Below this level or its first point, the free curve's boost fades out: dither is left alone. */
#define LOWEST_BOOSTED_DB (-80.0F)
#define BOOST_FADE_DB 10.0F
#define MOST_BOOST_DB 80.0F

/* Of a boost that a rising level no longer calls for, only this much waits for the attack. */
#define MOST_STALE_BOOST_DB 3.0F

/* An rms level is late. An onset counts as this share of its grain's power until then. */
#define ONSET_SHARE 0.4F

float ek_free_curve_gain_db(const struct ek_free_curve *curve, float level_db)
{
    const float gain_db = ek_spline_at(&curve->spline, level_db) - level_db;
    if (gain_db <= 0) {
        return ek_max(gain_db, EK_EXPANDER_FLOOR_DB);
    }
    const float above_silence_db = level_db - ek_min(curve->spline.x[0], LOWEST_BOOSTED_DB);
    return ek_min(gain_db, MOST_BOOST_DB) * ek_clamp(1 + above_silence_db / BOOST_FADE_DB, 0, 1);
}

static void restart(struct ek_free_curve *curve)
{
    curve->gain_db = 0;
    curve->hold_left = curve->times.hold_grains;
    curve->followed_db = EK_SILENCE_DB;
    ek_ramp_aim(&curve->handover_db, 0, 0);
}

/* New points start from the gain that the old ones gave. */
void ek_free_curve_configure(struct ek_free_curve *curve, const struct ek_points *points,
                             struct ek_times times, size_t fade_grains)
{
    if (points->count > 0) {
        const float before_db = ek_free_curve_gain_db(curve, curve->followed_db);
        ek_spline_fit(&curve->spline, points);
        const float change_db = ek_free_curve_gain_db(curve, curve->followed_db) - before_db;
        if (change_db != 0) {
            ek_ramp_aim(&curve->handover_db, curve->handover_db.value - change_db, 0);
            ek_ramp_aim(&curve->handover_db, 0, fade_grains);
        }
    }
    curve->times = times;
    if (ek_ramp_rests_at(&curve->amount, 0)) {
        restart(curve);
    }
    ek_ramp_aim(&curve->amount, points->count > 0 ? 1 : 0, fade_grains);
}

void ek_free_curve_reset(struct ek_free_curve *curve)
{
    ek_ramp_finish(&curve->amount);
    restart(curve);
}

/* Moves the gain towards the wanted one, and returns what share of the way it went. */
static float approach(struct ek_free_curve *curve, float wanted_db, bool level_rose)
{
    const float distance_db = wanted_db - curve->gain_db;
    if (fabsf(distance_db) < EK_ARRIVED_DB) {
        curve->gain_db = wanted_db;
        curve->hold_left = curve->times.hold_grains;
        return 1;
    }
    if (level_rose) {
        curve->hold_left = curve->times.hold_grains;
    } else if (curve->hold_left > 0) {
        curve->hold_left--;
        return 0;
    }
    const float share = level_rose ? curve->times.attack : curve->times.release;
    curve->gain_db += share * distance_db;
    return share;
}

/* This gain may go either way as the level rises, so the level is followed along with it. */
static void step(struct ek_free_curve *curve, float level_db, float grain_power)
{
    const float wanted_db =
        ek_free_curve_gain_db(curve, level_db) + ek_ramp_step(&curve->handover_db);
    const float rise_db = level_db - curve->followed_db;
    curve->followed_db += rise_db * approach(curve, wanted_db, rise_db > 0);
    if (rise_db > 0 && curve->gain_db > 0) {
        const float onset_db = ek_power_to_db(ONSET_SHARE * grain_power);
        const float due_db = onset_db > level_db
                                 ? ek_free_curve_gain_db(curve, onset_db) + curve->handover_db.value
                                 : wanted_db;
        curve->gain_db = ek_min(curve->gain_db, ek_max(due_db + MOST_STALE_BOOST_DB, 0));
    }
}

void ek_free_curve_follow(struct ek_free_curve *curve, const struct ek_levels *levels,
                          float *gains_db, size_t grains)
{
    for (size_t g = 0; g < grains && !ek_ramp_rests_at(&curve->amount, 0); g++) {
        step(curve, levels->level_db[g], levels->grain_power[g]);
        gains_db[g] += curve->gain_db * ek_ramp_step(&curve->amount);
    }
}
