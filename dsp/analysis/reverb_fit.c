#include "dsp/analysis/reverb_fit.h"

#include <errno.h>

#include "dsp/analysis/diffusion.h"
#include "dsp/analysis/reflections.h"
#include "dsp/units.h"

#define ROUNDS 8
#define LONGEST_RENDERING_S 12.0

/* The logarithms of the reverb's three decay times, and of the two frequencies between them. */
enum {
    LOW,
    MID,
    HIGH,
    LOW_BORDER,
    HIGH_BORDER,
    KNOBS
};

/* An octave past a border, the band on the other side still counts for 5%. */
#define BORDER_STEEPNESS 4.25

static void read_knobs(const struct ek_reverb_params *params, double knobs[KNOBS])
{
    knobs[MID] = log((double)params->decay_s);
    knobs[LOW] = knobs[MID] + log((double)params->low_decay);
    knobs[HIGH] = knobs[MID] + log((double)params->high_decay);
    knobs[LOW_BORDER] = log((double)params->low_crossover_hz);
    knobs[HIGH_BORDER] = log((double)params->high_crossover_hz);
}

static void set_knobs(struct ek_reverb_params *params, const double knobs[KNOBS])
{
    params->decay_s = (float)exp(knobs[MID]);
    params->low_decay = (float)exp(knobs[LOW] - knobs[MID]);
    params->high_decay = (float)exp(knobs[HIGH] - knobs[MID]);
    params->low_crossover_hz = (float)exp(knobs[LOW_BORDER]);
    params->high_crossover_hz = (float)exp(knobs[HIGH_BORDER]);
    *params = ek_reverb_within_range(*params);
}

/* About the logarithm of the decay time that the reverb has in an octave. */
static double predict(const struct ek_reverb_params *params, size_t octave)
{
    double knobs[KNOBS];
    read_knobs(params, knobs);
    const double place = log(125.0) + ((double)octave - EK_OCTAVE_125) * M_LN2;
    const double low = 1 / (1 + exp(BORDER_STEEPNESS * (place - knobs[LOW_BORDER])));
    const double high = 1 / (1 + exp(BORDER_STEEPNESS * (knobs[HIGH_BORDER] - place)));
    return knobs[MID] + low * (knobs[LOW] - knobs[MID]) + high * (knobs[HIGH] - knobs[MID]);
}

/*
 * How bad the misses of `measured` should be with `changed` settings. The high power makes the
 * worst octave count. Where there is no figure, fmax drops the NaN.
 */
static double badness(const double misses[EK_OCTAVES], const struct ek_reverb_params *measured,
                      const struct ek_reverb_params *changed)
{
    double sum = 0;
    for (size_t octave = EK_FIT_FIRST_OCTAVE; octave < EK_OCTAVES; octave++) {
        sum +=
            fmax(pow(misses[octave] + predict(changed, octave) - predict(measured, octave), 8), 0);
    }
    return sum;
}

static void list_misses(const struct ek_reverb_fit *fit, double misses[EK_OCTAVES])
{
    for (size_t octave = 0; octave < EK_OCTAVES; octave++) {
        misses[octave] = log(fit->reached_s[octave] / fit->wanted_s[octave]);
    }
    /* An outer octave without a figure must still keep its decay time from running wild. */
    const size_t outer[][2] = {{EK_OCTAVE_125, EK_OCTAVE_250}, {EK_OCTAVE_8000, EK_OCTAVE_4000}};
    for (size_t i = 0; i < 2; i++) {
        const double guessed = log(fit->reached_s[outer[i][0]] / fit->wanted_s[outer[i][1]]);
        misses[outer[i][0]] = isnan(misses[outer[i][0]]) ? guessed / 3 : misses[outer[i][0]];
    }
}

static bool knows_any(const double misses[EK_OCTAVES], size_t first, size_t last)
{
    while (first < last && isnan(misses[first])) {
        first++;
    }
    return !isnan(misses[first]);
}

/* Turns the knobs to where the misses, which are logarithms, should be least. */
static void adjust(struct ek_reverb_params *params, const double misses[EK_OCTAVES])
{
    const bool low = knows_any(misses, EK_OCTAVE_125, EK_OCTAVE_250);
    const bool high = knows_any(misses, EK_OCTAVE_4000, EK_OCTAVE_8000);
    const bool known[KNOBS] = {low, true, high, low, high};
    const struct ek_reverb_params measured = *params;
    double least = badness(misses, &measured, params);
    for (int trial = 0; trial < 5000; trial++) {
        const size_t knob = (size_t)trial % KNOBS;
        const double step = (trial % 2 ? 0.1 : -0.1) * exp(-trial / 1000.0);
        double knobs[KNOBS];
        struct ek_reverb_params changed = *params;
        read_knobs(params, knobs);
        knobs[knob] += step;
        /* A band without a figure keeps its ratio to the middle. */
        knobs[LOW] += knob == MID && !low ? step : 0;
        knobs[HIGH] += knob == MID && !high ? step : 0;
        set_knobs(&changed, knobs);
        const double now = badness(misses, &measured, &changed);
        if (known[knob] && now < least) {
            least = now;
            *params = changed;
        }
    }
}

/* What is rendered must be what a settings file will hold. */
static void settle(struct ek_reverb_params *params)
{
    const struct {
        float *value;
        float steps;
    } numbers[] = {
        {&params->decay_s, 1000},        {&params->low_decay, 1000},
        {&params->high_decay, 1000},     {&params->low_crossover_hz, 1},
        {&params->high_crossover_hz, 1}, {&params->level_db, 10},
        {&params->size_m, 10},           {&params->early, 100},
        {&params->width, 100},
    };
    *params = ek_reverb_within_range(*params);
    for (size_t i = 0; i < sizeof numbers / sizeof numbers[0]; i++) {
        *numbers[i].value = roundf(*numbers[i].value * numbers[i].steps) / numbers[i].steps;
    }
}

/* The response of the reverb, with the dry sound. */
static bool render(const struct ek_reverb_params *params, const struct ek_response *like,
                   struct ek_response *wave)
{
    const double slowest = fmax(1, fmax((double)params->low_decay, params->high_decay));
    const double seconds = fmin(0.3 + params->decay_s * slowest, LONGEST_RENDERING_S);
    const size_t blocks = ek_wave_frames_in(like, seconds) / EK_BLOCK_FRAMES;
    struct ek_reverb *reverb = ek_reverb_new(&like->format);
    const bool done =
        ek_wave_init(wave, like->format.rate, like->format.channels, blocks * EK_BLOCK_FRAMES) &&
        reverb;
    if (done) {
        ek_reverb_configure(reverb, params);
        ek_reverb_reset(reverb);
    }
    for (size_t b = 0; done && b < blocks; b++) {
        struct ek_block block = {.frames = EK_BLOCK_FRAMES};
        for (size_t c = 0; c < wave->format.channels; c++) {
            block.channel[c] = wave->channel[c] + b * EK_BLOCK_FRAMES;
            block.channel[c][0] = b == 0 ? 1 : 0;
        }
        ek_reverb_process(reverb, &block);
    }
    ek_reverb_free(reverb);
    return done;
}

static bool listen(struct ek_reverb_fit *fit, const struct ek_response *response,
                   const struct ek_acoustics wanted[EK_BANDS])
{
    struct ek_response wave;
    struct ek_acoustics bands[EK_BANDS];
    settle(&fit->params);
    const bool done = render(&fit->params, response, &wave) && ek_acoustics_measure(&wave, bands);
    for (size_t octave = 0; done && octave < EK_OCTAVES; octave++) {
        const bool deep = isfinite(wanted[octave].t30_s);
        fit->reached_s[octave] = deep ? bands[octave].t30_s : bands[octave].t20_s;
    }
    ek_response_clear(&wave);
    return done;
}

static int first_guess(const struct ek_response *response,
                       const struct ek_acoustics wanted[EK_BANDS], struct ek_reverb_fit *fit)
{
    *fit = (struct ek_reverb_fit){
        .params = {.enabled = true, .decay_s = 1, .low_decay = 1, .high_decay = 0.7F, .width = 1}};
    fit->params = ek_reverb_within_range(fit->params);
    for (size_t octave = 0; octave < EK_OCTAVES; octave++) {
        const struct ek_acoustics *band = &wanted[octave];
        fit->wanted_s[octave] = isfinite(band->t30_s) ? band->t30_s : band->t20_s;
        fit->reached_s[octave] = exp(predict(&fit->params, octave));
    }
    double misses[EK_OCTAVES];
    list_misses(fit, misses);
    if (!knows_any(misses, EK_OCTAVE_500, EK_OCTAVE_2000)) {
        return -ERANGE;
    }
    adjust(&fit->params, misses);
    ek_reflections_read(response, &fit->params);

    struct ek_iacc iacc = {0};
    if (response->format.channels > 1 && !ek_iacc_measure(response, EK_OCTAVE_1000, &iacc)) {
        return -ENOMEM;
    }
    /* A width w makes two channels correlate by (1 - w^2) / (1 + w^2). */
    const double alike = fmin(fmax(iacc.late, 0), 1);
    fit->params.width = (float)sqrt((1 - alike) / (1 + alike));
    return 0;
}

int ek_reverb_fit(const struct ek_response *response, struct ek_reverb_fit *fit)
{
    const struct ek_response front =
        ek_wave_view(response, 0, response->format.channels > 1 ? 2 : 1);
    struct ek_acoustics wanted[EK_BANDS];
    struct ek_reverb_fit trial;
    const int error =
        ek_acoustics_measure(&front, wanted) ? first_guess(&front, wanted, &trial) : -ENOMEM;
    if (error < 0) {
        return error;
    }
    double least = HUGE_VAL;
    for (int round = 0; round < ROUNDS; round++) {
        if (!listen(&trial, &front, wanted)) {
            return -ENOMEM;
        }
        double misses[EK_OCTAVES];
        list_misses(&trial, misses);
        const double now = badness(misses, &trial.params, &trial.params);
        if (now < least) {
            least = now;
            *fit = trial;
        }
        adjust(&trial.params, misses);
    }
    return 0;
}
