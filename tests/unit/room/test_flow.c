/* The reverb's kernels against a plain C room, which plays the same voicing frame by frame. */
#include "tests/unit/kernels/builds.h"

#include <stdlib.h>
#include <string.h>

#include "dsp/room/room.h"
#include "dsp/room/wiring.h"

/* Long enough for every ring to come round. */
#define SECONDS 1.3

/* Twice the longest delay at the highest rate used. */
#define HISTORY 32768

#define TOLERANCE 2e-5

struct plain_room {
    struct ek_voicing voicing;
    size_t channels;
    size_t period_frames;
    size_t now;
    double inputs[EK_MAX_CHANNELS][HISTORY];
    double lines[EK_BUS_WIDTH][HISTORY];
    double diffusion[EK_MAX_ALLPASSES][EK_BUS_WIDTH][HISTORY];
    double last_read[EK_BUS_WIDTH];
    double absorption[2 * EK_MAX_SHELF_SECTIONS][EK_BUS_WIDTH][2];
    double tone[2 * EK_MAX_SHELF_SECTIONS][EK_MAX_CHANNELS][EK_TONE_STATES];
};

static double *ago(const struct plain_room *room, double *history, size_t frames)
{
    return &history[(room->now - frames) % HISTORY];
}

static double plain_taps(const struct plain_room *room, const struct ek_taps *taps,
                         double (*sources)[HISTORY])
{
    double sum = 0;
    for (const struct ek_tap *tap = taps->tap; tap < taps->tap + taps->count; tap++) {
        sum += tap->gain * *ago(room, sources[tap->source], tap->delay_frames);
    }
    return sum;
}

static double plain_shelves(const struct ek_shelves *shelves, size_t r,
                            double (*states)[EK_BUS_WIDTH][2], double x)
{
    for (size_t s = 0; s < shelves->count; s++) {
        const struct ek_shelf *shelf = &shelves->sections[s];
        const double q = states[s][r][0];
        const double p = states[s][r][1];
        states[s][r][0] = shelf->a[0].lane[r] * q + shelf->a[1].lane[r] * p + x;
        states[s][r][1] = p + q;
        x = shelf->direct.lane[r] * x + shelf->b[0].lane[r] * q + shelf->b[1].lane[r] * p;
    }
    return x;
}

/* In floats, as the least difference could change the whole part of the delay. */
static float plain_offset(const struct ek_wander *wander, size_t r, size_t period, float margin)
{
    const float x = (float)(wander->phase_per_period[r] * (uint32_t)period >> 1) * 0x1p-30F - 1;
    return margin + wander->depth_frames * (4 * x * (1 - fabsf(x)));
}

static double plain_line_end(struct plain_room *room, size_t r)
{
    const struct ek_wander *wander = &room->voicing.lines;
    const float margin = floorf(wander->depth_frames) + 2;
    const float from = plain_offset(wander, r, room->now / room->period_frames, margin);
    const float to = plain_offset(wander, r, room->now / room->period_frames + 1, margin);
    const double whole = floorf(fminf(from, to) - EK_WANDER_LEAST_FRACTION);
    const double share = (double)(room->now % room->period_frames) / (double)room->period_frames;
    const double a = (1 - share) * (1 - from + whole) / (1 + from - whole) +
                     share * (1 - to + whole) / (1 + to - whole);
    const size_t delay = (size_t)(wander->centre_frames[r] + whole - margin);
    room->last_read[r] = *ago(room, room->lines[r], delay + 1) +
                         a * (*ago(room, room->lines[r], delay) - room->last_read[r]);
    return plain_shelves(&room->voicing.absorption, r, room->absorption, room->last_read[r]);
}

static void plain_mix(const struct plain_room *room, const double *bus, double (*to)[HISTORY])
{
    for (size_t row = 0; row < EK_BUS_WIDTH; row++) {
        *ago(room, to[row], 0) = 0;
        for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
            *ago(room, to[row], 0) += ek_hadamard_sign(row, r) * bus[r];
        }
    }
}

static void plain_dense(struct plain_room *room, double *feed, double *ends)
{
    const struct ek_diffuser *diffuser = &room->voicing.diffuser;
    for (size_t stage = 0; stage < EK_DIFFUSER_STAGES; stage++) {
        plain_mix(room, feed, room->diffusion[stage]);
        for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
            const size_t delay = diffuser->end[stage][r] - diffuser->head[stage][r];
            feed[r] = *ago(room, room->diffusion[stage][r], delay);
        }
    }
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        ends[r] += feed[r];
    }
    plain_mix(room, ends, room->lines);
}

/* Returns what enters the all-pass's line. */
static double plain_join(double *path, double delayed, double gain)
{
    const double in = *path;
    *path = sqrt(1 - gain * gain) * delayed - gain * in;
    return sqrt(1 - gain * gain) * in + gain * delayed;
}

static void plain_wired(struct plain_room *room, double *feed, double *ends)
{
    const struct ek_model *model = room->voicing.model;
    for (size_t c = 0; c < room->channels; c++) {
        for (size_t stage = 0; stage < model->diffusion.count; stage++) {
            double *line = room->diffusion[stage][c];
            const double delayed = *ago(room, line, room->voicing.allpasses.delay_frames[stage][c]);
            *ago(room, line, 0) = plain_join(&feed[c], delayed, model->diffusion.gains[stage]);
        }
        for (size_t r = 0, entry = 0; r < EK_BUS_WIDTH; r++) {
            ends[r] += model->is_fed[r] ? ek_hadamard_sign(entry++, c) * feed[c] : 0;
        }
    }
    for (const struct ek_joint *j = model->joints; j < model->joints + model->joint_count; j++) {
        ends[j->line] = plain_join(&ends[j->path], ends[j->line], j->gain);
    }
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        *ago(room, room->lines[model->next[r]], 0) = ends[r];
    }
}

static double plain_weigh(const struct ek_tone_weights *weights, size_t channel, size_t k,
                          const double *input, const double *state)
{
    double sum = 0;
    for (size_t turn = 0; turn < EK_LANES; turn++) {
        sum += weights->input[turn].lane[channel * EK_LANES + k] * input[(k + turn) % EK_LANES];
    }
    for (size_t turn = 0; turn < EK_TONE_STATES; turn++) {
        sum +=
            weights->state[turn].lane[channel * EK_LANES + k] * state[(k + turn) % EK_TONE_STATES];
    }
    return sum;
}

static void plain_tone(const struct ek_tone *tone, size_t c,
                       double (*states)[EK_MAX_CHANNELS][EK_TONE_STATES], double frames[EK_LANES])
{
    for (size_t s = 0; s < tone->count; s++) {
        double input[EK_LANES];
        double state[EK_TONE_STATES];
        memcpy(input, frames, sizeof input);
        memcpy(state, states[s][c], sizeof state);
        for (size_t k = 0; k < EK_LANES; k++) {
            frames[k] = plain_weigh(&tone->sections[s].output, c, k, input, state);
            states[s][c][k % EK_TONE_STATES] =
                plain_weigh(&tone->sections[s].next_state, c, k, input, state);
        }
    }
}

static void plain_advance(struct plain_room *room, const struct signal *dry)
{
    double feed[EK_BUS_WIDTH];
    double ends[EK_BUS_WIDTH];
    for (size_t c = 0; c < room->channels; c++) {
        *ago(room, room->inputs[c], 0) = dry->channel[c][room->now];
    }
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        feed[r] = plain_taps(room, &room->voicing.feed[r], room->inputs);
        ends[r] = plain_line_end(room, r);
    }
    (room->voicing.model->is_dense ? plain_dense : plain_wired)(room, feed, ends);
}

/* The wet sound of the next four frames. */
static void plain_play(struct plain_room *room, const struct signal *dry,
                       double wet[EK_MAX_CHANNELS][EK_LANES])
{
    const struct ek_voicing *voicing = &room->voicing;
    double early[EK_MAX_CHANNELS][EK_LANES] = {0};
    for (size_t k = 0; k < EK_LANES; k++, room->now++) {
        plain_advance(room, dry);
        for (size_t c = 0; c < room->channels; c++) {
            wet[c][k] = plain_taps(room, &voicing->outlets[c], room->lines);
            early[c][k] = plain_taps(room, &voicing->early[c], room->inputs);
        }
    }
    double sum[EK_LANES] = {0};
    for (size_t c = 0; c < room->channels; c++) {
        plain_tone(&voicing->tone, c, room->tone, wet[c]);
        for (size_t k = 0; k < EK_LANES; k++) {
            wet[c][k] += early[c][k];
            sum[k] += wet[c][k];
        }
    }
    for (size_t i = 0; i < room->channels * EK_LANES; i++) {
        double *own = &wet[i / EK_LANES][i % EK_LANES];
        *own = voicing->own_gain * *own + voicing->common_gain * sum[i % EK_LANES];
    }
}

/* Adds the wet sound to `sum`, in spans of any number of grains and at any alignment. */
static size_t play(const struct signal *dry, struct signal *sum, size_t shift,
                   const struct ek_reverb_params *params)
{
    struct ek_room *room = ek_room_new(&dry->format);
    assert_non_null(room);
    ek_room_tune(room, params);
    const size_t period_frames = ek_room_span(room);
    const size_t grain = ek_format_grain(&dry->format);
    for (size_t at = 0, turn = 0; at + period_frames + shift < dry->frames; turn++) {
        struct ek_span span = {.gain = 1, .frames = (1 + turn % 5) * grain};
        span.frames = span.frames < ek_room_span(room) ? span.frames : ek_room_span(room);
        for (size_t c = 0; c < dry->format.channels; c++) {
            span.dry[c] = memcpy(sum->channel[c] + at + shift, dry->channel[c] + at,
                                 span.frames * sizeof(float));
            span.sum[c] = sum->channel[c] + at + shift;
        }
        ek_room_process(room, &span);
        at += span.frames;
    }
    ek_room_free(room);
    return period_frames;
}

static void compare(struct signal *dry, size_t shift, const struct ek_reverb_params *params)
{
    struct signal sum = signal_copy(dry);
    struct plain_room *plain = aligned_alloc(_Alignof(struct plain_room), sizeof *plain);
    assert_non_null(plain);
    memset(plain, 0, sizeof *plain);
    plain->channels = dry->format.channels;
    plain->period_frames = play(dry, &sum, shift, params);
    assert_true(ek_voicing_init(&plain->voicing, &dry->format));
    ek_voicing_design(&plain->voicing, &dry->format, params, plain->period_frames);
    double worst = 0;
    double loudest = 0;
    for (size_t at = 0; at + plain->period_frames + shift < dry->frames; at += EK_LANES) {
        double wet[EK_MAX_CHANNELS][EK_LANES];
        plain_play(plain, dry, wet);
        for (size_t i = 0; i < plain->channels * EK_LANES; i++) {
            const size_t c = i / EK_LANES;
            const size_t k = i % EK_LANES;
            const double got = sum.channel[c][at + k + shift] - dry->channel[c][at + k];
            worst = fmax(worst, isnan(got - wet[c][k]) ? INFINITY : fabs(got - wet[c][k]));
            loudest = fmax(loudest, wet[c][k]);
        }
    }
    assert_between(worst / loudest, 0, TOLERANCE);
    ek_voicing_release(&plain->voicing);
    free(plain);
    signal_free(&sum);
}

static void every_model_plays_as_plain_c_does(void **state)
{
    static const struct {
        enum ek_reverb_model model;
        uint32_t rate, channels;
        float decay_s, low_decay, high_decay, width;
    } cases[] = {
        {EK_REVERB_ROOM, 48000, 2, 0.5F, 1, 0.5F, 1},
        {EK_REVERB_ROOM, 8000, 1, 0.1F, 1, 1, 1},
        {EK_REVERB_ROOM, 16000, 1, 1, 2, 1, 1},
        {EK_REVERB_ROOM, 16000, 5, 4, 0.25F, 2, 0.5F},
        {EK_REVERB_PLATE, 16000, 3, 0.1F, 1, 0.1F, 1},
        {EK_REVERB_NESTED, 16000, 8, 0.1F, 4, 1, 1},
        {EK_REVERB_CLASSIC, 22050, 2, 2, 1, 0.5F, 0},
    };
    for (uint32_t i = 0; i < COUNT(cases); i++) {
        const struct ek_reverb_params params = ek_reverb_within_range((struct ek_reverb_params){
            .model = cases[i].model,
            .decay_s = cases[i].decay_s,
            .low_decay = cases[i].low_decay,
            .high_decay = cases[i].high_decay,
            .size_m = 2 + 4.5F * (float)i,
            .predelay_ms = 15 * (float)i,
            .early = 0.3F,
            .width = cases[i].width,
        });
        struct signal dry = signal_new(cases[i].rate, cases[i].channels, SECONDS);
        dry.format.base_kernels = ((const struct ek_format *)*state)->base_kernels;
        signal_noise(&dry, 0, SECONDS, -10, i);
        compare(&dry, i + 1, &params);
        signal_free(&dry);
    }
}

static void the_tone_filters_as_its_shelves_do(void **state)
{
    (void)state;
    struct ek_bands gains[EK_BUS_WIDTH];
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        gains[r] = (struct ek_bands){0.5F + 0.2F * (float)r, 1, 2 - 0.2F * (float)r};
    }
    static struct ek_shelves shelves;
    static struct ek_tone tone;
    static double shelf_states[2 * EK_MAX_SHELF_SECTIONS][EK_BUS_WIDTH][2];
    static double tone_states[2 * EK_MAX_SHELF_SECTIONS][EK_MAX_CHANNELS][EK_TONE_STATES];
    ek_shelves_design(&shelves, gains, (struct ek_crossovers){{100, 3, false}, {4000, 1, true}},
                      192000);
    ek_tone_design(&tone, &shelves);
    uint32_t seed = 1;
    for (size_t round = 0; round < 16000; round++) {
        const size_t c = round % EK_MAX_CHANNELS;
        double frames[EK_LANES];
        double expected[EK_LANES];
        for (size_t k = 0; k < EK_LANES; k++) {
            frames[k] = 0.5 + random_uniform(&seed) / 2;
            expected[k] = plain_shelves(&shelves, c, shelf_states, frames[k]);
        }
        plain_tone(&tone, c, tone_states, frames);
        for (size_t k = 0; k < EK_LANES; k++) {
            assert_near(frames[k], expected[k], TOLERANCE);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        EACH_BUILD(every_model_plays_as_plain_c_does),
        cmocka_unit_test(the_tone_filters_as_its_shelves_do),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
