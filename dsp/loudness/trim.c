#include "dsp/loudness/trim.h"

#include "dsp/units.h"

/* The two powers are compared over a second or two. */
#define WINDOW_TICKS 15.0F

/* No tick weighs more than one this many times the usual power, so a bang is soon forgotten. */
#define MOST_WEIGHT 4.0F

/* A tick that loses this share of its power was shut out by the gate, as the user wants. */
#define MUTED_RATIO 1e-4F

/*
 * The trim's time constant grows with its age, from quick at the start to so slow that it leaves
 * the compressor's work alone. An error of STALE_DB, as after a change of preset, halves it.
 */
#define FIRST_TICKS 3.0F
#define TICKS_PER_TICK_OF_AGE 0.1F
#define SETTLED_TICKS 80.0F
#define STALE_DB 1.0F

void ek_trim_step(struct ek_trim *trim, float levelled_power, float output_power, float target_lufs)
{
    if (output_power <= MUTED_RATIO * levelled_power || levelled_power <= 0) {
        return;
    }
    const float usual_power = ek_lufs_to_power(target_lufs + trim->db);
    const float scale = ek_min(1, MOST_WEIGHT * usual_power / levelled_power);
    const float time_ticks =
        ek_min(FIRST_TICKS + TICKS_PER_TICK_OF_AGE * trim->age_ticks, SETTLED_TICKS);
    const float window_ticks = ek_min(time_ticks, WINDOW_TICKS);
    trim->age_ticks += time_ticks < SETTLED_TICKS ? 1 : 0;
    trim->levelled_power += (scale * levelled_power - trim->levelled_power) / window_ticks;
    trim->output_power += (scale * output_power - trim->output_power) / window_ticks;

    const float wanted_db =
        ek_power_to_db(trim->levelled_power) - ek_power_to_db(trim->output_power);
    const float error_db = ek_clamp(wanted_db, -EK_MAX_TRIM_DB, EK_MAX_TRIM_DB) - trim->db;
    const float staleness = error_db / STALE_DB;
    trim->db += error_db / ek_max(time_ticks / (1 + staleness * staleness), FIRST_TICKS);
}
