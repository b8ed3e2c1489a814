#include "dsp/loudness/law.h"

#include <string.h>

#include "dsp/format.h"
#include "dsp/loudness/change.h"
#include "dsp/units.h"

/* Whatever a caller hands in is brought within these. */
#define LOUDEST_LUFS 50.0F
#define MOST_POWER 1e5F
#define MOST_APPLIED_DB 100.0F
#define LEAST_SPEED 0.1F
#define MOST_SPEED 10.0F

/* A prompt is shorter than this. Until a stream has outlasted it, the gain all but stays put. */
#define PROMPT_TICKS 8
#define PROMPT_STEP_LU 0.05F

/* The most trust that a memory from another stream gets. */
#define RECALLED_TICKS 100.0F

/*
 * The gain trails the estimate by this time constant, once the source is well past MATURE_TICKS.
 * It is quicker on a young source, on the way down, and twice as quick at an error of HURRY_LU.
 */
#define FOLLOW_TICKS 9.0F
#define MATURE_TICKS 30.0F
#define DOWNWARD_SHARE 0.3F
#define HURRY_LU 6.5F

/*
 * Tracks tend to open quietly. Each halving of the speed expects this much more of a new one, for
 * a while, unless it is as steady as a test tone.
 */
#define CAUTION_LU 0.7F
#define CAUTION_TICKS 400.0F

/* A pause of this length gets the lowest recent gain: the last rise may rest on a dying word. */
#define PAUSE_TICKS 3

/* After this long with nothing but background, the boost is taken back. */
#define IDLE_TICKS (10 * EK_TICKS_PER_SECOND)
#define IDLE_FALL_DB_PER_TICK 0.1F

/*
 * The guard's ceiling over the target clears the source's own peaks, within these bounds. It is
 * lower after silence or a change, when the estimate may be far off, and higher at low speeds.
 */
#define LEAST_HEADROOM_LU 7.4F
#define MOST_HEADROOM_LU 12.0F
#define HEADROOM_OVER_PEAK_LU 2.0F
#define PROBATION_HEADROOM_LU 5.5F
#define WARY_LU 3.5F
#define WARY_TICKS 17.0F
#define AFTER_SILENCE_TICKS 5
#define HEADROOM_PER_HALVING_LU 1.8F

static float speed_of(const struct ek_law_params *params)
{
    return ek_clamp(params->speed, LEAST_SPEED, MOST_SPEED);
}

/* How often the normal speed has been halved. */
static float slowness(const struct ek_law_params *params)
{
    return ek_max(-log2f(speed_of(params)), 0);
}

static void clear_trail(struct ek_law *law)
{
    for (size_t i = 0; i < EK_LAW_TRAIL_TICKS; i++) {
        law->trail_lufs[i] = EK_SILENCE_DB;
    }
}

void ek_law_init(struct ek_law *law)
{
    *law = (struct ek_law){.probation = PROMPT_TICKS};
    ek_source_init(&law->source);
    clear_trail(law);
}

/* False for a memory that holds nothing, which leaves the law as new. */
static bool adopt(struct ek_law *law, const struct ek_law_memory *memory, float most_ticks)
{
    ek_law_init(law);
    const float ticks = ek_clamp(memory->heard_s * EK_TICKS_PER_SECOND, 0, most_ticks);
    if (ticks < 0.5F || !isfinite(memory->loudness_lufs) || !isfinite(memory->trim_db)) {
        return false;
    }
    law->followed_lufs = ek_clamp(memory->loudness_lufs, EK_PROGRAMME_FLOOR_LUFS, LOUDEST_LUFS);
    law->trim.db = ek_clamp(memory->trim_db, -EK_MAX_TRIM_DB, EK_MAX_TRIM_DB);
    law->trim.age_ticks = ticks;
    ek_source_assume(&law->source, law->followed_lufs, ticks);
    const float power = ek_lufs_to_power(law->followed_lufs);
    ek_history_add(&law->history, &(struct ek_sound){.power = power, .full_power = power});
    law->informed = roundf(ticks) >= PROMPT_TICKS;
    if (!law->informed) {
        law->probation -= (unsigned)roundf(ticks);
    }
    return true;
}

void ek_law_recall(struct ek_law *law, const struct ek_law_memory *memory)
{
    if (adopt(law, memory, RECALLED_TICKS)) {
        ek_sieve_note_silence(&law->sieve);
    }
}

void ek_law_resume(struct ek_law *law, const struct ek_law_memory *memory)
{
    if (adopt(law, memory, INFINITY) && law->informed) {
        law->probation = 0;
    }
}

struct ek_law_memory ek_law_remember(const struct ek_law *law)
{
    const float ticks = ek_max(law->source.age_ticks, law->informed ? PROMPT_TICKS : 0);
    return (struct ek_law_memory){
        .loudness_lufs = law->followed_lufs,
        .trim_db = law->trim.db,
        .heard_s = ticks / EK_TICKS_PER_SECOND,
    };
}

static void follow(struct ek_law *law, const struct ek_law_params *params)
{
    const float age = law->source.age_ticks;
    const float caution_lu = CAUTION_LU * slowness(params) *
                             ek_history_liveliness(law->source.texture) *
                             expf(-age / CAUTION_TICKS);
    const float error_lu = law->source.loudness_lufs + caution_lu - law->followed_lufs;
    if (!law->informed) {
        law->followed_lufs += error_lu;
    } else if (law->probation > 0) {
        law->followed_lufs += ek_clamp(error_lu, -PROMPT_STEP_LU, PROMPT_STEP_LU);
    } else {
        float lag_ticks = FOLLOW_TICKS / speed_of(params) * age / (age + MATURE_TICKS);
        lag_ticks *= (error_lu > 0 ? DOWNWARD_SHARE : 1) / (1 + fabsf(error_lu) / HURRY_LU);
        memmove(law->trail_lufs + 1, law->trail_lufs, sizeof law->trail_lufs - sizeof(float));
        law->trail_lufs[0] = law->followed_lufs;
        law->followed_lufs += error_lu / (1 + lag_ticks);
    }
}

static void learn_trim(struct ek_law *law, const struct ek_law_params *params,
                       const struct ek_law_reading *reading, float input_power)
{
    const float applied_db = ek_clamp(reading->applied_db, -MOST_APPLIED_DB, MOST_APPLIED_DB);
    ek_trim_step(&law->trim, input_power * ek_db_to_gain(2 * applied_db),
                 ek_clamp(reading->output_power, 0, MOST_POWER),
                 ek_clamp(params->target_lufs, EK_PROGRAMME_FLOOR_LUFS, 0));
}

void ek_law_step(struct ek_law *law, const struct ek_law_params *params,
                 const struct ek_law_reading *reading)
{
    const float power = ek_clamp(reading->input_power, 0, MOST_POWER);
    struct ek_sound sound;
    if (!ek_sieve_pass(&law->sieve, power, law->source.loudness_lufs, &sound)) {
        return;
    }
    /* Silence before the first sound separates nothing. */
    sound.after_silence = sound.after_silence && law->history.ticks > 0;
    /* Nor is the time between two streams a gap between words. */
    sound.gap_ticks = law->history.ticks > 1 ? sound.gap_ticks : 0;
    ek_history_add(&law->history, &sound);

    const float speed = speed_of(params);
    size_t new_ticks = 0;
    if (law->probation == 0) {
        new_ticks = ek_change_find(&law->history, &law->source, speed);
        if (sound.power == sound.full_power) {
            learn_trim(law, params, reading, power);
        }
    }
    if (new_ticks > 0) {
        ek_source_restart(&law->source, &law->history, new_ticks, speed);
        law->beyond_doubt = law->history.moment[new_ticks - 1].after_silence;
    } else {
        ek_source_extend(&law->source, &law->history, speed);
    }
    follow(law, params);
    if (law->beyond_doubt && law->source.age_ticks < EK_HISTORY_TICKS) {
        clear_trail(law);
    }
    if (law->probation > 0 && --law->probation == 0) {
        law->informed = true;
    }
}

bool ek_law_is_idle(const struct ek_law *law)
{
    return law->sieve.background > IDLE_TICKS;
}

static float loudness_to_level(const struct ek_law *law)
{
    float lufs = law->followed_lufs;
    if (law->sieve.background >= PAUSE_TICKS && law->sieve.run == 0 && law->sieve.silence == 0) {
        for (size_t i = 0; i < EK_LAW_TRAIL_TICKS; i++) {
            lufs = ek_max(lufs, law->trail_lufs[i]);
        }
    }
    return lufs;
}

float ek_law_gain_db(const struct ek_law *law, const struct ek_law_params *params)
{
    if (!law->informed) {
        return 0;
    }
    float gain_db =
        ek_min(params->target_lufs - loudness_to_level(law) + law->trim.db, params->max_boost_db);
    if (ek_law_is_idle(law)) {
        const float fall_db = IDLE_FALL_DB_PER_TICK * (float)(law->sieve.background - IDLE_TICKS);
        gain_db = ek_min(gain_db, ek_max(gain_db - fall_db, ek_min(law->trim.db, 0)));
    }
    return ek_max(gain_db, -params->max_cut_db);
}

static float wariness(const struct ek_law *law)
{
    bool after_silence = ek_sieve_heard_silence(&law->sieve);
    for (size_t i = 0; i < AFTER_SILENCE_TICKS; i++) {
        after_silence = after_silence || law->history.moment[i].after_silence;
    }
    return after_silence ? 1 : expf(-law->source.age_ticks / WARY_TICKS);
}

float ek_law_ceiling_lufs(const struct ek_law *law, const struct ek_law_params *params)
{
    const struct ek_source *source = &law->source;
    float headroom_lu = PROBATION_HEADROOM_LU;
    if (law->probation == 0) {
        headroom_lu = ek_clamp(source->peak_lufs - source->loudness_lufs + HEADROOM_OVER_PEAK_LU,
                               LEAST_HEADROOM_LU, MOST_HEADROOM_LU);
        headroom_lu += HEADROOM_PER_HALVING_LU * slowness(params) - WARY_LU * wariness(law);
    }
    return params->target_lufs + law->trim.db + headroom_lu;
}
