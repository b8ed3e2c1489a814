#include "dsp/mixer.h"

/* Room is made for another stream at once, but taken back gently. */
#define SHARE_DOWN_DB_PER_S 100.0F
#define SHARE_UP_DB_PER_S 2.5F

/* Noise masks the rise. Nothing masks the fall. */
#define AMBIENT_UP_DB_PER_S 10.0F
#define AMBIENT_DOWN_DB_PER_S 4.0F

#define CAP_FADE_MS 2000.0F

void ek_mixer_init(struct ek_mixer *mixer, const struct ek_format *format)
{
    *mixer = (struct ek_mixer){.format = *format, .one_channel = ek_planes_of(format)};
    mixer->one_channel.channels = 1;
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        ek_ramp_aim(&mixer->gain[c], 1, 0);
        mixer->applied[c] = 1;
    }
}

static void aim(struct ek_mixer *mixer, struct ek_ramp *ramp, float goal, float ms)
{
    ek_ramp_aim(ramp, goal, ek_format_grains(&mixer->format, ek_max(ms, EK_FADE_MS)));
    if (ramp->steps_left > mixer->moving_grains) {
        mixer->moving_grains = ramp->steps_left;
    }
}

static void glide(struct ek_mixer *mixer, struct ek_ramp *ramp, float goal_db, float up_db_per_s,
                  float down_db_per_s)
{
    const float way_db = goal_db - ramp->value;
    aim(mixer, ramp, goal_db, 1000 * way_db / (way_db > 0 ? up_db_per_s : -down_db_per_s));
}

void ek_mixer_configure(struct ek_mixer *mixer, const struct ek_mixer_params *params)
{
    for (size_t c = 0; c < mixer->format.channels; c++) {
        aim(mixer, &mixer->gain[c], params->gain[c], EK_FADE_MS);
    }
    glide(mixer, &mixer->share_db, params->share_db, SHARE_UP_DB_PER_S, SHARE_DOWN_DB_PER_S);
    glide(mixer, &mixer->ambient_db, params->ambient_db, AMBIENT_UP_DB_PER_S,
          AMBIENT_DOWN_DB_PER_S);
    aim(mixer, &mixer->duck_db, params->duck_db, params->duck_ms);
    aim(mixer, &mixer->cap_db, params->cap_db, EK_FADE_MS);
    aim(mixer, &mixer->cap_amount, params->capped ? 1 : 0, CAP_FADE_MS);
}

static float finish(struct ek_ramp *ramp)
{
    ek_ramp_finish(ramp);
    return ramp->value;
}

/* Moves every ramp on with `move`, and works out the gains that result. */
static void advance(struct ek_mixer *mixer, float (*move)(struct ek_ramp *))
{
    float loudest = 0;
    for (size_t c = 0; c < mixer->format.channels; c++) {
        loudest = ek_max(loudest, move(&mixer->gain[c]));
    }
    const float ambient_db = move(&mixer->ambient_db);
    const float excess_db = ek_max(ek_gain_to_db(loudest) + ambient_db - move(&mixer->cap_db), 0);
    const float common = ek_db_to_gain(ambient_db - excess_db * move(&mixer->cap_amount) +
                                       move(&mixer->share_db) + move(&mixer->duck_db));
    for (size_t c = 0; c < mixer->format.channels; c++) {
        mixer->applied[c] = mixer->gain[c].value * common;
    }
}

void ek_mixer_reset(struct ek_mixer *mixer)
{
    advance(mixer, finish);
    mixer->moving_grains = 0;
}

void ek_mixer_process(struct ek_mixer *mixer, struct ek_block *block)
{
    const struct ek_planes *planes = &mixer->one_channel;
    const size_t channels = mixer->format.channels;
    const size_t grains = ek_grains_in(block->frames, planes->grain);
    const size_t moving = mixer->moving_grains < grains ? mixer->moving_grains : grains;
    float gains[EK_MAX_CHANNELS][EK_COURSE_POINTS];
    for (size_t g = 0; g < moving; g++) {
        for (size_t c = 0; c < channels; c++) {
            gains[c][g] = mixer->applied[c];
        }
        advance(mixer, ek_ramp_step);
    }
    mixer->moving_grains -= moving;
    for (size_t c = 0; c < channels; c++) {
        if (moving == 0 && mixer->applied[c] == 1) {
            continue;
        }
        for (size_t g = moving; g <= grains; g++) {
            gains[c][g] = mixer->applied[c];
        }
        const struct ek_block own = {{block->channel[c]}, block->frames};
        planes->kernels->scale(planes, &own, &own, gains[c]);
    }
}

float ek_mixer_applied_db(const struct ek_mixer *mixer)
{
    float loudest = 0;
    for (size_t c = 0; c < mixer->format.channels; c++) {
        loudest = ek_max(loudest, mixer->applied[c]);
    }
    return ek_gain_to_db(loudest);
}
