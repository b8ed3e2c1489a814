#include "dsp/dynamics/tone.h"

#include <stdlib.h>

#include "dsp/dynamics/contours.h"
#include "dsp/filters/svf.h"
#include "dsp/ramp.h"

#define SHELVES 4

/* At a low rate the top shelf moves down to here, to fit what treble there is. */
#define HIGHEST_SHARE_OF_RATE 0.38F

/* The fit covers 40 Hz and up, holds 1 kHz tightly and the last point, 12.5 kHz, loosely. */
#define FIRST_POINT 3
#define PIVOT_WEIGHT 25.0F
#define LAST_WEIGHT 0.1F
#define FIT_ROUNDS 3
#define FIT_SWEEPS 12
#define PROBE_DB 6.0F

/* The shelves are fitted again only for a step this large, as a volume may glide for seconds. */
#define STEP_PHON 0.1F

/* With these corners, the gains alone can match the difference between any two contours. */
static const struct {
    float hz;
    float damping;
    bool treble;
} shelves[SHELVES] = {
    {96, 2.1F, false}, {330, 2.1F, false}, {1500, 1.75F, true}, {7800, 1.45F, true}};

struct ek_tone {
    uint32_t rate;
    size_t fade_frames;
    size_t points; /* of the contours, below Nyquist */
    float warped[EK_CONTOUR_POINTS];
    float per_db[SHELVES][EK_CONTOUR_POINTS]; /* what a dB of each shelf does at each point */
    struct ek_tone_params params;
    float volume_db;
    float fall_phon; /* below the reference, as last fitted */
    struct ek_svf section[SHELVES];
};

/* Half the gain is reached at the shelf's own frequency. */
static struct ek_svf_design design_shelf(const struct ek_tone *tone, size_t s, float gain_db)
{
    const float root = ek_db_to_gain(gain_db / 2);
    const float hz = ek_min(shelves[s].hz, HIGHEST_SHARE_OF_RATE * (float)tone->rate);
    const float warped = ek_svf_warp(hz, tone->rate);
    const float damping = shelves[s].damping;
    return shelves[s].treble
               ? (struct ek_svf_design){warped * sqrtf(root), damping, 1, root, root * root}
               : (struct ek_svf_design){warped / sqrtf(root), damping, root * root, root, 1};
}

struct ek_tone *ek_tone_new(const struct ek_format *format)
{
    struct ek_tone *tone = calloc(1, sizeof *tone);
    if (!tone) {
        return NULL;
    }
    tone->rate = format->rate;
    tone->fade_frames = ek_format_grains(format, EK_FADE_MS) * ek_format_grain(format);
    for (size_t p = 0; p < EK_CONTOUR_POINTS && ek_svf_fits(ek_contour_hz(p), tone->rate); p++) {
        tone->warped[tone->points++] = ek_svf_warp(ek_contour_hz(p), tone->rate);
    }
    for (size_t s = 0; s < SHELVES; s++) {
        const struct ek_svf_design probe = design_shelf(tone, s, PROBE_DB);
        const struct ek_svf_design flat = design_shelf(tone, s, 0);
        for (size_t p = 0; p < tone->points; p++) {
            tone->per_db[s][p] = ek_svf_response_db(&probe, tone->warped[p]) / PROBE_DB;
        }
        ek_svf_init(&tone->section[s], format);
        ek_svf_aim(&tone->section[s], &flat, 0);
    }
    return tone;
}

void ek_tone_free(struct ek_tone *tone)
{
    free(tone);
}

/* For how long the shelves still do anything. */
static size_t active_frames(const struct ek_tone *tone)
{
    size_t frames = 0;
    for (const struct ek_svf *shelf = tone->section; shelf < tone->section + SHELVES; shelf++) {
        if (shelf->goal.band != 1) {
            return SIZE_MAX;
        }
        frames = shelf->frames_left > frames ? shelf->frames_left : frames;
    }
    return frames;
}

static float contour_change_db(const struct ek_tone *tone, size_t point)
{
    const float phon = tone->params.reference_phon;
    return ek_contour_db(point, phon - tone->fall_phon) - ek_contour_db(point, phon);
}

/* Gives one shelf the gain that leaves the least squared error, the others held. */
static float adjust(const struct ek_tone *tone, size_t s, float *missing_db)
{
    float along = 0;
    float norm = 0;
    for (size_t p = FIRST_POINT; p < tone->points; p++) {
        const float weight = p == EK_CONTOUR_1_KHZ        ? PIVOT_WEIGHT
                             : p == EK_CONTOUR_POINTS - 1 ? LAST_WEIGHT
                                                          : 1;
        along += weight * tone->per_db[s][p] * missing_db[p];
        norm += weight * tone->per_db[s][p] * tone->per_db[s][p];
    }
    const float change_db = along / norm;
    for (size_t p = FIRST_POINT; p < tone->points; p++) {
        missing_db[p] -= change_db * tone->per_db[s][p];
    }
    return change_db;
}

/* A shelf's shape varies a little with its gain, so each round starts from the true response. */
static void fit(const struct ek_tone *tone, float gain_db[SHELVES])
{
    const float pivot_db = contour_change_db(tone, EK_CONTOUR_1_KHZ);
    float wanted_db[EK_CONTOUR_POINTS] = {0};
    for (size_t p = FIRST_POINT; p < tone->points; p++) {
        wanted_db[p] = tone->params.amount * (contour_change_db(tone, p) - pivot_db);
    }
    for (size_t round = 0; round < FIT_ROUNDS; round++) {
        float missing_db[EK_CONTOUR_POINTS];
        memcpy(missing_db, wanted_db, sizeof missing_db);
        for (size_t s = 0; s < SHELVES && round > 0; s++) {
            const struct ek_svf_design design = design_shelf(tone, s, gain_db[s]);
            for (size_t p = FIRST_POINT; p < tone->points; p++) {
                missing_db[p] -= ek_svf_response_db(&design, tone->warped[p]);
            }
        }
        for (size_t i = 0; i < (size_t)FIT_SWEEPS * SHELVES; i++) {
            gain_db[i % SHELVES] += adjust(tone, i % SHELVES, missing_db);
        }
    }
}

/* The lowest shelf gives way first, so that a small speaker keeps the bass it can play. */
static void bound(float gain_db[SHELVES], float most_db)
{
    gain_db[1] = ek_min(gain_db[1], most_db);
    gain_db[0] = ek_min(gain_db[0], most_db - gain_db[1]);
    gain_db[3] = ek_min(gain_db[3], most_db - gain_db[2]);
}

static float fall_phon(const struct ek_tone *tone)
{
    const struct ek_tone_params *params = &tone->params;
    const float fall = ek_clamp(params->reference_db - tone->volume_db, 0,
                                params->reference_phon - EK_CONTOUR_MIN_PHON);
    return params->enabled ? roundf(fall / STEP_PHON) * STEP_PHON : 0;
}

static void aim_shelves(struct ek_tone *tone)
{
    float gain_db[SHELVES] = {0};
    tone->fall_phon = fall_phon(tone);
    if (tone->fall_phon > 0) {
        fit(tone, gain_db);
        bound(gain_db, tone->params.max_boost_db);
    }
    if (active_frames(tone) == 0) {
        ek_tone_reset(tone);
    }
    for (size_t s = 0; s < SHELVES; s++) {
        const struct ek_svf_design design = design_shelf(tone, s, gain_db[s]);
        ek_svf_aim(&tone->section[s], &design, tone->fade_frames);
    }
}

void ek_tone_configure(struct ek_tone *tone, const struct ek_tone_params *params)
{
    tone->params = *params;
    aim_shelves(tone);
}

void ek_tone_set_volume(struct ek_tone *tone, float volume_db)
{
    tone->volume_db = volume_db;
    if (fall_phon(tone) != tone->fall_phon) {
        aim_shelves(tone);
    }
}

void ek_tone_reset(struct ek_tone *tone)
{
    ek_svf_reset(tone->section, SHELVES);
}

void ek_tone_process(struct ek_tone *tone, struct ek_block *block)
{
    const size_t frames = active_frames(tone);
    if (frames > 0) {
        struct ek_block active = *block;
        active.frames = frames < block->frames ? frames : block->frames;
        ek_svf_run(tone->section, SHELVES, &active, &active);
    }
}
