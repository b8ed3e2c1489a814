#include "dsp/loudness/leveller.h"

#include <stdlib.h>

#include "dsp/kernels/grain.h"
#include "dsp/loudness/meter.h"
#include "dsp/ramp.h"

#define TICK_MS (1000.0F / EK_TICKS_PER_SECOND)

/* A change of settings, or of who steers, takes this long to reach the gain. */
#define GLIDE_MS 500.0F

#define GUARD_WINDOW_MS 150.0F
#define GUARD_HEADROOM_LU 6.0F

/* Sums over the grains of the tick in progress. */
struct tick {
    float input_power;
    float levelled_power;
    float output_power;
    float least_guard;
    size_t grains;
};

struct ek_leveller {
    struct ek_format format;
    struct ek_leveller_params params;
    struct ek_law law;
    struct ek_meter input;
    struct ek_meter output;
    struct tick tick;
    struct ek_ramp makeup_db;
    struct ek_ramp share; /* of the gain that is applied: 0 when off, 1 when on */
    float offset_db;
    float guard_power;
    float guard_limit;
    float guard_smoothing;
    float gain;
};

static void aim(struct ek_leveller *leveller, float ms)
{
    const struct ek_law_params *params = &leveller->params.law;
    const float goal_db = ek_clamp(ek_law_gain_db(&leveller->law, params) + leveller->offset_db,
                                   -params->max_cut_db, params->max_boost_db);
    ek_ramp_aim(&leveller->makeup_db, goal_db, ek_format_grains(&leveller->format, ms));
}

struct ek_leveller *ek_leveller_new(const struct ek_format *format)
{
    struct ek_leveller *leveller = aligned_alloc(_Alignof(struct ek_leveller), sizeof *leveller);
    if (!leveller) {
        return NULL;
    }
    *leveller = (struct ek_leveller){.format = *format};
    leveller->guard_smoothing =
        ek_smoothing(GUARD_WINDOW_MS, (float)format->rate / (float)ek_format_grain(format));
    ek_law_init(&leveller->law);
    ek_meter_init(&leveller->input, format);
    ek_meter_init(&leveller->output, format);
    ek_leveller_reset(leveller);
    return leveller;
}

void ek_leveller_free(struct ek_leveller *leveller)
{
    free(leveller);
}

void ek_leveller_configure(struct ek_leveller *leveller, const struct ek_leveller_params *params)
{
    leveller->params = *params;
    leveller->guard_limit = ek_lufs_to_power(params->law.target_lufs + GUARD_HEADROOM_LU);
    ek_ramp_aim(&leveller->share, params->enabled, ek_format_grains(&leveller->format, EK_FADE_MS));
    aim(leveller, GLIDE_MS);
}

void ek_leveller_reset(struct ek_leveller *leveller)
{
    ek_meter_reset(&leveller->input);
    ek_meter_reset(&leveller->output);
    ek_ramp_finish(&leveller->makeup_db);
    ek_ramp_finish(&leveller->share);
    leveller->tick = (struct tick){.least_guard = 1};
    leveller->guard_power = 0;
    leveller->gain = ek_db_to_gain(leveller->makeup_db.value * leveller->share.value);
}

void ek_leveller_process(struct ek_leveller *leveller, struct ek_block *block)
{
    const size_t grain = leveller->input.grain;
    struct tick *tick = &leveller->tick;
    for (size_t start = 0; start < block->frames && !ek_ramp_rests_at(&leveller->share, 0);
         start += grain) {
        const float power = ek_meter_power(&leveller->input, block, start);
        const float makeup = ek_db_to_gain(ek_ramp_step(&leveller->makeup_db));
        leveller->guard_power += leveller->guard_smoothing * (power - leveller->guard_power);
        const float levelled = leveller->guard_power * makeup * makeup;
        const float guard =
            levelled > leveller->guard_limit ? sqrtf(leveller->guard_limit / levelled) : 1;
        const float gain = 1 + ek_ramp_step(&leveller->share) * (makeup * guard - 1);
        ek_grain_scale_all(block, leveller->format.channels, start, grain, leveller->gain, gain);
        leveller->gain = gain;
        tick->input_power += power;
        tick->levelled_power += power * gain * gain;
        tick->least_guard = ek_min(tick->least_guard, guard);
        tick->grains++;
    }
}

void ek_leveller_observe(struct ek_leveller *leveller, const struct ek_block *block)
{
    if (!leveller->params.enabled) {
        return;
    }
    for (size_t start = 0; start < block->frames; start += leveller->output.grain) {
        leveller->tick.output_power += ek_meter_power(&leveller->output, block, start);
    }
}

void ek_leveller_tick(struct ek_leveller *leveller, struct ek_leveller_report *report)
{
    const struct tick tick = leveller->tick;
    leveller->tick = (struct tick){.least_guard = 1};
    *report = (struct ek_leveller_report){0};
    if (leveller->params.enabled && tick.grains > 0) {
        report->reading = (struct ek_law_reading){
            .input_power = tick.input_power / (float)tick.grains,
            .output_power = tick.output_power / (float)tick.grains,
            .applied_db = ek_power_to_db(tick.levelled_power) - ek_power_to_db(tick.input_power),
        };
        ek_law_step(&leveller->law, &leveller->params.law, &report->reading);
        aim(leveller, TICK_MS);
        report->law_db = ek_law_gain_db(&leveller->law, &leveller->params.law);
        report->gain_db = leveller->makeup_db.value;
        report->guard_db = ek_gain_to_db(tick.least_guard);
    }
    report->memory = ek_law_remember(&leveller->law);
}

void ek_leveller_steer(struct ek_leveller *leveller, float offset_db)
{
    leveller->offset_db = isfinite(offset_db) ? offset_db : 0;
}

void ek_leveller_recall(struct ek_leveller *leveller, const struct ek_law_memory *memory)
{
    ek_law_recall(&leveller->law, memory);
    aim(leveller, GLIDE_MS);
}
