#include "dsp/filters/svf.h"

#define HIGHEST_SHARE_OF_RATE 0.45F

bool ek_svf_fits(float hz, uint32_t rate)
{
    return hz <= HIGHEST_SHARE_OF_RATE * (float)rate;
}

float ek_svf_warp(float hz, uint32_t rate)
{
    return tanf((float)M_PI * ek_clamp(hz / (float)rate, 1e-6F, HIGHEST_SHARE_OF_RATE));
}

struct ek_svf_design ek_svf_band_pass(float hz, float edge_hz, uint32_t rate)
{
    const float centre = ek_svf_warp(hz, rate);
    const float ratio = ek_max(centre / ek_svf_warp(edge_hz, rate), 1.01F);
    return (struct ek_svf_design){.warped = centre, .damping = ratio - 1 / ratio, .band = 1};
}

float ek_svf_response_db(const struct ek_svf_design *design, float warped)
{
    const float w = warped / design->warped;
    const float real = design->low - design->high * w * w;
    const float imaginary = design->band * design->damping * w;
    const float pole_real = 1 - w * w;
    const float pole_imaginary = design->damping * w;
    return ek_power_to_db((real * real + imaginary * imaginary) /
                          (pole_real * pole_real + pole_imaginary * pole_imaginary));
}

static void adopt(struct ek_svf *svf, struct ek_svf_design design)
{
    const float feedback = design.warped * (design.warped + design.damping);
    const float scale = 1 / (1 + feedback);
    svf->now = design;
    svf->band_from_band = ek_vector_of(-feedback * scale);
    svf->crosswise = ek_vector_of(design.warped * scale);
    svf->low_from_input = ek_vector_of(design.warped * design.warped * scale);
    svf->mix_input = ek_vector_of(design.high);
    svf->mix_band = ek_vector_of((design.band - design.high) * design.damping);
    svf->mix_low = ek_vector_of(design.low - design.high);
}

static bool same(const struct ek_svf_design *a, const struct ek_svf_design *b)
{
    return a->warped == b->warped && a->damping == b->damping && a->low == b->low &&
           a->band == b->band && a->high == b->high;
}

void ek_svf_aim(struct ek_svf *svf, const struct ek_svf_design *design, size_t frames)
{
    const struct ek_svf_design *now = &svf->now;
    if (frames == 0 || now->warped == 0) {
        svf->frames_left = 0;
        adopt(svf, *design);
    } else if (!same(design, &svf->goal)) {
        const float share = 1 / (float)frames;
        svf->frames_left = frames;
        svf->step = (struct ek_svf_design){
            .warped = powf(design->warped / now->warped, share),
            .damping = (design->damping - now->damping) * share,
            .low = (design->low - now->low) * share,
            .band = (design->band - now->band) * share,
            .high = (design->high - now->high) * share,
        };
    }
    svf->goal = *design;
}

void ek_svf_glide(struct ek_svf *svf)
{
    if (svf->frames_left == 0) {
        return;
    }
    /* Counting back from the goal keeps rounding errors from adding up to a step at the end. */
    const float left = (float)--svf->frames_left;
    const struct ek_svf_design *goal = &svf->goal;
    const struct ek_svf_design *step = &svf->step;
    adopt(svf, (struct ek_svf_design){
                   .warped = left > 0 ? svf->now.warped * step->warped : goal->warped,
                   .damping = goal->damping - left * step->damping,
                   .low = goal->low - left * step->low,
                   .band = goal->band - left * step->band,
                   .high = goal->high - left * step->high,
               });
}

void ek_svf_reset(struct ek_svf *sections, size_t count)
{
    for (size_t s = 0; s < count; s++) {
        ek_svf_aim(&sections[s], &sections[s].goal, 0);
        memset(sections[s].state, 0, sizeof sections[s].state);
    }
}

/* Each frame passes all sections before the next starts, so the processor can overlap them. */
static inline void run_frames(struct ek_svf *sections, size_t count, struct ek_lanes *lanes,
                              size_t first, size_t end)
{
    for (size_t g = 0; g < ek_lanes_groups(lanes); g++) {
        for (size_t i = first; i < end; i++) {
            ek_vector x = lanes->group[g][i];
            for (struct ek_svf *svf = sections; svf < sections + count; svf++) {
                const struct ek_svf_state parts = ek_svf_tick(svf, &svf->state[g], x);
                x = svf->mix_input * x + svf->mix_band * parts.band + svf->mix_low * parts.low;
            }
            lanes->group[g][i] = x;
        }
    }
}

void ek_svf_run(struct ek_svf *sections, size_t count, struct ek_lanes *lanes)
{
    bool gliding = false;
    for (size_t s = 0; s < count; s++) {
        gliding = gliding || sections[s].frames_left > 0;
        for (size_t g = 0; g < ek_lanes_groups(lanes); g++) {
            ek_svf_settle(&sections[s].state[g]);
        }
    }
    if (!gliding) {
        run_frames(sections, count, lanes, 0, lanes->frames);
        return;
    }
    for (size_t i = 0; i < lanes->frames; i++) {
        for (size_t s = 0; s < count; s++) {
            ek_svf_glide(&sections[s]);
        }
        run_frames(sections, count, lanes, i, i + 1);
    }
}
