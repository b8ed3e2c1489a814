#include "dsp/loudness/leveller.h"

#include <stdlib.h>

#include "dsp/filters/planes.h"
#include "dsp/kernels/block.h"
#include "dsp/loudness/guard.h"
#include "dsp/loudness/meter.h"
#include "dsp/ramp.h"

#define TICK_MS (1000.0F / EK_TICKS_PER_SECOND)
#define RECALL_MS 250.0F

/* The most that these move in a tick. Whatever has to fall faster is the guard's job. */
#define GAIN_RISE_DB 3.0F
#define GAIN_FALL_DB 4.0F
#define TARGET_STEP_LU 2.0F
#define OFFSET_STEP_DB 0.6F

/* Sums over the grains of the tick in progress. */
struct tick {
    float input_power;
    float levelled_power;
    float output_power;
    float guard_cut; /* the largest share of the make-up gain that was withheld */
    size_t grains;
};

struct ek_leveller {
    const struct ek_block_kernels *kernels;
    struct ek_planes planes;
    struct ek_meter input;
    struct ek_meter output;
    struct ek_format format;
    struct ek_leveller_params params;
    struct ek_law law;
    struct ek_guard guard;
    struct tick tick;

    /* These two glide, tick by tick, to the setting and to the daemon's wish. */
    float target_lufs;
    float offset_db;
    float offset_goal_db;

    /* These move grain by grain. */
    struct ek_ramp makeup_db;
    struct ek_ramp ceiling; /* the guard's, as a power */
    struct ek_ramp share;   /* of the gain that is applied: 0 when off, 1 when on */
    float gain;

    float least_gain;
};

static struct ek_law_params gliding_params(const struct ek_leveller *leveller)
{
    struct ek_law_params params = leveller->params.law;
    params.target_lufs = leveller->target_lufs;
    return params;
}

static float wanted_gain_db(const struct ek_leveller *leveller)
{
    const struct ek_law_params params = gliding_params(leveller);
    return ek_clamp(ek_law_gain_db(&leveller->law, &params) + leveller->offset_db,
                    -params.max_cut_db, params.max_boost_db);
}

/* A daemon that joined during a long stretch of hiss has yet to find that out. */
static float wanted_offset_db(const struct ek_leveller *leveller)
{
    const float goal_db = leveller->offset_goal_db;
    return ek_law_is_idle(&leveller->law) ? ek_min(goal_db, 0) : goal_db;
}

static void aim(struct ek_leveller *leveller, float gain_db, float ms)
{
    const struct ek_law_params params = gliding_params(leveller);
    const size_t grains = ek_format_grains(&leveller->format, ms);
    const size_t under_way = grains > 0 ? leveller->makeup_db.steps_left : 0;
    ek_ramp_aim(&leveller->makeup_db, gain_db, grains > under_way ? grains : under_way);
    ek_ramp_aim(&leveller->ceiling, ek_lufs_to_power(ek_law_ceiling_lufs(&leveller->law, &params)),
                grains);
}

static float towards(float value, float goal, float most_fall, float most_rise)
{
    return ek_clamp(goal, value - most_fall, value + most_rise);
}

static void glide(struct ek_leveller *leveller)
{
    leveller->target_lufs = towards(leveller->target_lufs, leveller->params.law.target_lufs,
                                    TARGET_STEP_LU, TARGET_STEP_LU);
    leveller->offset_db =
        towards(leveller->offset_db, wanted_offset_db(leveller), OFFSET_STEP_DB, OFFSET_STEP_DB);
    aim(leveller,
        towards(leveller->makeup_db.goal, wanted_gain_db(leveller), GAIN_FALL_DB, GAIN_RISE_DB),
        TICK_MS);
}

/* Forgets the audio, and ends every glide but the switch's. */
static void settle(struct ek_leveller *leveller)
{
    ek_meter_reset(&leveller->input);
    ek_meter_reset(&leveller->output);
    ek_guard_init(&leveller->guard, (float)leveller->format.rate / (float)leveller->input.grain);
    leveller->tick = (struct tick){0};
    leveller->target_lufs = leveller->params.law.target_lufs;
    leveller->offset_db = wanted_offset_db(leveller);
    aim(leveller, wanted_gain_db(leveller), 0);
}

struct ek_leveller *ek_leveller_new(const struct ek_format *format)
{
    struct ek_leveller *leveller = malloc(sizeof *leveller);
    if (!leveller) {
        return NULL;
    }
    *leveller = (struct ek_leveller){.kernels = EK_PICK_KERNELS(ek_block_kernels, format),
                                     .planes = ek_planes_of(format),
                                     .format = *format,
                                     .gain = 1};
    ek_law_init(&leveller->law);
    ek_meter_init(&leveller->input, format);
    leveller->output = leveller->input;
    return leveller;
}

void ek_leveller_free(struct ek_leveller *leveller)
{
    free(leveller);
}

static bool is_off(const struct ek_leveller *leveller)
{
    return ek_ramp_rests_at(&leveller->share, 0);
}

void ek_leveller_configure(struct ek_leveller *leveller, const struct ek_leveller_params *params)
{
    leveller->params = *params;
    leveller->least_gain = ek_db_to_gain(-params->law.max_cut_db);
    if (is_off(leveller)) {
        settle(leveller);
    }
    ek_ramp_aim(&leveller->share, params->enabled ? 1 : 0,
                ek_format_grains(&leveller->format, EK_FADE_MS));
}

void ek_leveller_reset(struct ek_leveller *leveller)
{
    settle(leveller);
    ek_ramp_finish(&leveller->share);
    leveller->gain = is_off(leveller) ? 1 : ek_db_to_gain(leveller->makeup_db.value);
}

/* Turns each grain's make-up gain into the gain to apply. Works on copies, to stay in registers. */
static void guard_gains(struct ek_leveller *leveller, const float *powers, float *gains,
                        size_t grains)
{
    struct ek_guard guard = leveller->guard;
    struct ek_ramp ceiling = leveller->ceiling;
    struct ek_ramp share = leveller->share;
    struct tick tick = leveller->tick;
    const float least_gain = leveller->least_gain;
    for (size_t g = 0; g < grains; g++) {
        const float makeup = gains[g];
        float gain = ek_guard_step(&guard, powers[g], makeup, ek_ramp_step(&ceiling), least_gain);
        if (gain < makeup) {
            tick.guard_cut = ek_max(tick.guard_cut, 1 - gain / makeup);
        }
        if (share.steps_left > 0) {
            ek_ramp_step(&share);
            gain = share.value * gain + (1 - share.value);
        }
        tick.input_power += powers[g];
        tick.levelled_power += powers[g] * gain * gain;
        gains[g] = gain;
    }
    tick.grains += grains;
    leveller->guard = guard;
    leveller->ceiling = ceiling;
    leveller->share = share;
    leveller->tick = tick;
}

void ek_leveller_process(struct ek_leveller *leveller, struct ek_block *block)
{
    const struct ek_planes *planes = &leveller->planes;
    struct ek_block levelled = *block;
    size_t grains = ek_grains_in(block->frames, planes->grain);
    if (leveller->share.goal == 0 && leveller->share.steps_left < grains) {
        grains = leveller->share.steps_left;
        levelled.frames = grains * planes->grain;
    }
    if (grains == 0) {
        return;
    }
    float powers[EK_BLOCK_GRAINS];
    float gains[EK_COURSE_POINTS];
    ek_meter_measure(&leveller->input, &levelled, powers);
    ek_course_of(gains, &leveller->makeup_db, grains);
    leveller->kernels->db_to_gain(gains + 1, grains);
    guard_gains(leveller, powers, gains + 1, grains);
    gains[0] = leveller->gain;
    leveller->gain = gains[grains];
    planes->kernels->scale(planes, &levelled, &levelled, gains);
}

void ek_leveller_observe(struct ek_leveller *leveller, const struct ek_block *block)
{
    if (!leveller->params.enabled) {
        return;
    }
    float powers[EK_BLOCK_GRAINS];
    ek_meter_measure(&leveller->output, block, powers);
    for (size_t g = 0; g < ek_grains_in(block->frames, leveller->planes.grain); g++) {
        leveller->tick.output_power += powers[g];
    }
}

void ek_leveller_tick(struct ek_leveller *leveller, struct ek_leveller_report *report)
{
    const struct tick tick = leveller->tick;
    leveller->tick = (struct tick){0};
    *report = (struct ek_leveller_report){0};
    if (leveller->params.enabled && tick.grains > 0) {
        report->reading = (struct ek_law_reading){
            .input_power = tick.input_power / (float)tick.grains,
            .output_power = tick.output_power / (float)tick.grains,
            .applied_db = ek_power_to_db(tick.levelled_power) - ek_power_to_db(tick.input_power),
        };
        report->gain_db = leveller->makeup_db.value;
        report->guard_db = ek_gain_to_db(1 - tick.guard_cut);
        ek_law_step(&leveller->law, &leveller->params.law, &report->reading);
        glide(leveller);
    }
    if (leveller->params.enabled) {
        report->law_db = ek_law_gain_db(&leveller->law, &leveller->params.law);
    }
    report->memory = ek_law_remember(&leveller->law);
}

void ek_leveller_steer(struct ek_leveller *leveller, float offset_db)
{
    /* An offset beyond the bounds would do nothing more, and take long to glide back. */
    const float span_db = leveller->params.law.max_boost_db + leveller->params.law.max_cut_db;
    leveller->offset_goal_db = isnan(offset_db) ? 0 : ek_clamp(offset_db, -span_db, span_db);
}

void ek_leveller_recall(struct ek_leveller *leveller, const struct ek_law_memory *memory)
{
    ek_law_recall(&leveller->law, memory);
    aim(leveller, wanted_gain_db(leveller), RECALL_MS);
}
