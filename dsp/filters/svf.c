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

/* Two signals go through a filter side by side. */
typedef double twin __attribute__((vector_size(2 * sizeof(double))));

static inline twin tick(const struct recurrence *filter, twin state[2], twin input)
{
    const twin rest = input - state[1];
    const twin band_step = filter->band_from_band * state[0] + filter->crosswise * rest;
    const twin low_step = filter->crosswise * state[0] + filter->low_from_input * rest;
    const twin band = state[0] + band_step;
    const twin low = state[1] + low_step;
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
    twin struck[2] = {0};
    twin ringing[2] = {{1, 0}, {0, 1}};
    for (size_t i = 0; i < frames; i++) {
        stride->impulse[EK_MAX_WIDE + i] = (float)tick(&filter, struck, (twin){i == 0})[0];
        const twin rung = tick(&filter, ringing, (twin){0});
        const size_t sample = frames - 1 - i; /* the one that has rung this long at the end */
        for (size_t half = 0; half < 2; half++) {
            set_weight(&stride->output_from_state, i, half, rung[half]);
            set_weight(&stride->change_from_input, sample - sample % 2 + half, sample % 2,
                       struck[half][0]);
        }
    }
    for (size_t lane = 0; lane < frames; lane++) {
        for (size_t half = 0; half < 2; half++) {
            set_weight(&stride->change_from_state, lane, half,
                       ringing[lane % 2][half] - (lane % 2 == half));
        }
    }
    svf->stride_is_ready = true;
}

/* Counting back from the goal keeps rounding errors from adding up to a step at the end. */
static inline struct ek_svf_design glide(const struct ek_svf *svf, float last_warped, float left)
{
    const struct ek_svf_design *goal = &svf->goal;
    const struct ek_svf_design *step = &svf->step;
    return (struct ek_svf_design){
        .warped = left > 0 ? last_warped * step->warped : goal->warped,
        .damping = goal->damping - left * step->damping,
        .low = goal->low - left * step->low,
        .band = goal->band - left * step->band,
        .high = goal->high - left * step->high,
    };
}

static void settle(float state[2])
{
    if (ek_max(fabsf(state[0]), fabsf(state[1])) <= EK_SVF_SETTLED) {
        state[0] = 0;
        state[1] = 0;
    }
}

/* A gliding filter differs in every frame, so it goes frame by frame. */
static void run_gliding_grain(struct ek_svf *svf, const struct ek_block *to,
                              const struct ek_block *from, size_t start)
{
    struct ek_svf_design now = svf->now;
    for (size_t a = 0; a < svf->planes.channels; a += 2) {
        const size_t b = a + 1 < svf->planes.channels ? a + 1 : a;
        settle(svf->state[a]);
        settle(svf->state[b]);
        twin state[2] = {{svf->state[a][0], svf->state[b][0]},
                         {svf->state[a][1], svf->state[b][1]}};
        float left = (float)svf->frames_left;
        now = svf->now;
        for (size_t i = 0; i < svf->planes.grain; i++) {
            now = glide(svf, now.warped, --left);
            const struct recurrence filter = recurrence_of(&now);
            const twin input = {from->channel[a][start + i], from->channel[b][start + i]};
            const twin output = tick(&filter, state, input);
            to->channel[a][start + i] = (float)output[0];
            to->channel[b][start + i] = (float)output[1];
        }
        for (size_t half = 0; half < 2; half++) {
            svf->state[a][half] = (float)state[half][0];
            svf->state[b][half] = (float)state[half][1];
        }
    }
    svf->now = now;
    svf->frames_left -= svf->planes.grain;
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
