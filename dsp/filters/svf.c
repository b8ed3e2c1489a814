#include "dsp/filters/svf.h"

#define HIGHEST_SHARE_OF_RATE 0.45F

void ek_svf_init(struct ek_svf *svf, const struct ek_format *format)
{
    *svf = (struct ek_svf){.planes = ek_planes_of(format),
                           .kernels = EK_PICK_KERNELS(ek_svf_kernels, format)};
}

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
        svf->stride_is_ready = svf->stride_is_ready && same(design, now);
        svf->now = *design;
    } else if (!same(design, &svf->goal)) {
        const float share = 1 / (float)frames;
        svf->frames_left = frames;
        svf->stride_is_ready = false;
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

void ek_svf_reset(struct ek_svf *sections, size_t count)
{
    for (size_t s = 0; s < count; s++) {
        ek_svf_aim(&sections[s], &sections[s].goal, 0);
        memset(sections[s].state, 0, sizeof sections[s].state);
    }
}

/* The filter from one frame to the next. */
struct recurrence {
    double band_from_band;
    double crosswise;
    double low_from_input;
    double mix_input;
    double mix_band;
    double mix_low;
};

static inline struct recurrence recurrence_of(const struct ek_svf_design *design)
{
    const double warped = design->warped;
    const double feedback = warped * (warped + design->damping);
    const double scale = 1 / (1 + feedback);
    const double high = design->high;
    return (struct recurrence){
        .band_from_band = -feedback * scale,
        .crosswise = warped * scale,
        .low_from_input = warped * warped * scale,
        .mix_input = high,
        .mix_band = (design->band - high) * design->damping,
        .mix_low = design->low - high,
    };
}

static inline double tick(const struct recurrence *filter, double state[2], double input)
{
    const double rest = input - state[1];
    const double band_step = filter->band_from_band * state[0] + filter->crosswise * rest;
    const double low_step = filter->crosswise * state[0] + filter->low_from_input * rest;
    const double band = state[0] + band_step;
    const double low = state[1] + low_step;
    state[0] = band + band_step;
    state[1] = low + low_step;
    return filter->mix_input * input + filter->mix_band * band + filter->mix_low * low;
}

/* The weight in `lane` of the first (0) or second (1) value of its pair. */
static void set_weight(struct ek_pair_weights *weights, size_t lane, size_t source, double weight)
{
    (lane % 2 == source ? weights->own : weights->partner)[lane] = (float)weight;
}

/* Reads the weights off the filter's answers to an impulse and to each half of its state. */
static void prepare_stride(struct ek_svf *svf)
{
    const struct recurrence filter = recurrence_of(&svf->now);
    const size_t frames = svf->kernels->stride_frames;
    struct ek_svf_stride *stride = &svf->stride;
    double struck[2] = {0};
    for (size_t i = 0; i < frames; i++) {
        stride->impulse[EK_MAX_WIDE + i] = (float)tick(&filter, struck, i == 0);
        const size_t sample = frames - 1 - i; /* the one that has rung this long at the end */
        for (size_t half = 0; half < 2; half++) {
            set_weight(&stride->change_from_input, sample - sample % 2 + half, sample % 2,
                       struck[half]);
        }
    }
    for (size_t half = 0; half < 2; half++) {
        double state[2] = {half == 0, half == 1};
        for (size_t i = 0; i < frames; i++) {
            set_weight(&stride->output_from_state, i, half, tick(&filter, state, 0));
        }
        state[half] -= 1;
        for (size_t lane = 0; lane < frames; lane++) {
            set_weight(&stride->change_from_state, lane, half, state[lane % 2]);
        }
    }
    svf->stride_is_ready = true;
}

/* Counting back from the goal keeps rounding errors from adding up to a step at the end. */
static inline void glide(struct ek_svf *svf)
{
    const float left = (float)--svf->frames_left;
    const struct ek_svf_design *goal = &svf->goal;
    const struct ek_svf_design *step = &svf->step;
    svf->now = (struct ek_svf_design){
        .warped = left > 0 ? svf->now.warped * step->warped : goal->warped,
        .damping = goal->damping - left * step->damping,
        .low = goal->low - left * step->low,
        .band = goal->band - left * step->band,
        .high = goal->high - left * step->high,
    };
}

/* A gliding filter differs in every frame, so it goes frame by frame. */
static void run_gliding_grain(struct ek_svf *svf, const struct ek_block *to,
                              const struct ek_block *from, size_t start)
{
    const size_t channels = svf->planes.channels;
    double state[EK_MAX_CHANNELS][2];
    for (size_t c = 0; c < channels; c++) {
        const bool rings =
            ek_max(fabsf(svf->state[c][0]), fabsf(svf->state[c][1])) > EK_SVF_SETTLED;
        state[c][0] = rings ? svf->state[c][0] : 0;
        state[c][1] = rings ? svf->state[c][1] : 0;
    }
    for (size_t i = start; i < start + svf->planes.grain; i++) {
        glide(svf);
        const struct recurrence filter = recurrence_of(&svf->now);
        for (size_t c = 0; c < channels; c++) {
            to->channel[c][i] = (float)tick(&filter, state[c], from->channel[c][i]);
        }
    }
    for (size_t c = 0; c < channels; c++) {
        svf->state[c][0] = (float)state[c][0];
        svf->state[c][1] = (float)state[c][1];
    }
}

static void run_steady(struct ek_svf *svf, const struct ek_block *to, const struct ek_block *from)
{
    if (!svf->stride_is_ready) {
        prepare_stride(svf);
    }
    svf->kernels->run(&svf->stride, svf->state, &svf->planes, to, from);
}

static void run_gliding(struct ek_svf *svf, const struct ek_block *to, const struct ek_block *from)
{
    size_t at = 0;
    for (; at < to->frames && svf->frames_left > 0; at += svf->planes.grain) {
        run_gliding_grain(svf, to, from, at);
    }
    if (at < to->frames) {
        const struct ek_block rest_to = ek_planes_part(&svf->planes, to, at, to->frames - at);
        const struct ek_block rest_from = ek_planes_part(&svf->planes, from, at, to->frames - at);
        run_steady(svf, &rest_to, &rest_from);
    }
}

void ek_svf_run(struct ek_svf *sections, size_t count, const struct ek_block *to,
                const struct ek_block *from)
{
    for (struct ek_svf *svf = sections; svf < sections + count; svf++, from = to) {
        if (svf->frames_left > 0) {
            run_gliding(svf, to, from);
        } else {
            run_steady(svf, to, from);
        }
    }
}
