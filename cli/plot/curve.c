/* The static curve: a tone goes through the chain, at one level after another. */
#include <math.h>

#include "cli/messages.h"
#include "cli/plot/figure.h"
#include "cli/plot/verbs.h"
#include "config/text.h"
#include "dsp/units.h"

#define RATE 48000
#define TONE_HZ 1000
#define STEP_DB 0.5
#define HIGHEST_DB 10.0

/* The times are cut short, so that each level has settled by the last of its blocks. */
#define BLOCK_FRAMES 480
#define BLOCKS_PER_STEP 15
#define QUICK_MS 5.0F
#define AVERAGING_MS 30.0F

static void hurry(float *attack_ms, float *hold_ms, float *release_ms)
{
    *attack_ms = QUICK_MS;
    *hold_ms = 0;
    *release_ms = QUICK_MS;
}

static void keep_dynamics_alone(struct ek_chain_params *chain)
{
    struct ek_dynamics_params *dynamics = &chain->dynamics;
    struct ek_region_params *regions[] = {&dynamics->gate, &dynamics->expander,
                                          &dynamics->compressor};
    for (size_t i = 0; i < sizeof regions / sizeof regions[0]; i++) {
        hurry(&regions[i]->attack_ms, &regions[i]->hold_ms, &regions[i]->release_ms);
    }
    for (size_t i = 0; i < sizeof chain->multiband.band / sizeof chain->multiband.band[0]; i++) {
        struct ek_band_params *band = &chain->multiband.band[i];
        hurry(&band->attack_ms, &band->hold_ms, &band->release_ms);
    }
    hurry(&dynamics->curve_attack_ms, &dynamics->curve_hold_ms, &dynamics->curve_release_ms);
    dynamics->averaging_ms = ek_min(dynamics->averaging_ms, AVERAGING_MS);
    chain->limiter.release_ms = QUICK_MS;
    chain->leveller.enabled = chain->dialogue.enabled = chain->deesser.enabled = false;
    chain->reverb.enabled = chain->tone.enabled = false;
    chain->equalizer.enabled = chain->convolver.enabled = false;
    chain->bypass_matched = chain->mute = false;
    chain->volume_db = 0;
}

/* The level of what comes out; as for the detectors, a full-scale sine has 0 dB. */
static double settle(struct ek_chain *chain, double level_db)
{
    float tone[BLOCK_FRAMES];
    float out[2][BLOCK_FRAMES];
    const double amplitude = pow(10, level_db / 20);
    for (size_t i = 0; i < BLOCK_FRAMES; i++) {
        tone[i] = (float)(amplitude * sin(2 * M_PI * TONE_HZ * (double)i / RATE));
    }
    for (size_t block = 0; block < BLOCKS_PER_STEP; block++) {
        ek_chain_process(chain, (const float *[]){tone, tone}, (float *[]){out[0], out[1]},
                         BLOCK_FRAMES);
    }
    double energy = 0;
    for (size_t i = 0; i < BLOCK_FRAMES; i++) {
        energy += (double)out[0][i] * out[0][i];
    }
    return 10 * log10(2 * energy / BLOCK_FRAMES);
}

static double lowest_db(const struct ek_dynamics_params *dynamics)
{
    const float gate_db = dynamics->gate.threshold_db - dynamics->gate_hysteresis_db;
    const float lowest = ek_min(dynamics->gate.enabled ? gate_db : 0,
                                dynamics->expander.enabled ? dynamics->expander.threshold_db : 0);
    return fmin(-80, 10 * floorf(lowest / 10) - 10);
}

static void sweep(struct ek_chain *chain, const struct axis *input, struct line *rising,
                  struct line *falling)
{
    const size_t steps = (size_t)lround((input->to - input->from) / STEP_DB);
    /* A gate starts out open, and has its whole range to fall. */
    for (int i = 0; i < 3; i++) {
        settle(chain, input->from);
    }
    for (size_t i = 0; i <= steps; i++) {
        const double level_db = input->from + STEP_DB * (double)i;
        line_add(rising, level_db, settle(chain, level_db));
        line_add(falling, level_db, NAN);
    }
    for (size_t i = falling->count; i-- > 0;) {
        falling->y[i] = settle(chain, falling->x[i]);
    }
}

static void add_gain(struct panel *panel, const char *id, const struct line *output)
{
    struct line *gain = panel_add_line(panel, id, output->label, output->pen);
    for (size_t i = 0; i < output->count; i++) {
        line_add(gain, output->x[i], output->y[i] - output->x[i]);
    }
}

static void draw(struct figure *figure, struct ek_chain *chain, const struct ek_settings *settings)
{
    figure_title(figure, "Static curve", NULL);
    figure_name_settings(figure, settings);
    ek_text_append(figure->subtitle, FIGURE_TEXT_SIZE,
                   "A steady 1 kHz tone, after the leveller and with the volume at 0 dB.");
    const struct axis *input = &figure->x;
    figure->x = (struct axis){"Input level (dBFS)", lowest_db(&settings->chain.dynamics),
                              HIGHEST_DB, false};
    struct panel *levels = figure_add_panel(figure, "Output level (dBFS)", 360);
    struct line *unity = panel_add_line(levels, "unity", "Unchanged", PEN_GUIDE);
    line_add(unity, input->from, input->from);
    line_add(unity, input->to, input->to);
    struct line *rising = panel_add_line(levels, "output", "Output", PEN_MAIN);
    struct line *falling =
        panel_add_line(levels, "output-falling", "As the level falls", PEN_SECOND);
    sweep(chain, input, rising, falling);

    struct panel *gains = figure_add_panel(figure, "Gain (dB)", 140);
    add_gain(gains, "gain", rising);
    ek_text_copy_clean(gains->lines[0].label, FIGURE_TEXT_SIZE, "Gain");
    if (panel_keep_difference(levels, rising, 0.3)) {
        add_gain(gains, "gain-falling", falling);
    }
    panel_fit(levels, input->from, input->to, input->to - input->from + 40);
    panel_fit(gains, -3, 3, 80);
}

static int run(int argc, char **argv)
{
    static struct figure figure;
    struct offline_options options = {.takes_output = true};
    if (!offline_read_options(&verb_plot_curve, argc, argv, 0, 0, &options)) {
        return EXIT_USAGE;
    }
    keep_dynamics_alone(&options.settings.chain);
    const struct ek_format format = ek_format_default(RATE, 2);
    struct ek_chain *chain = NULL;
    const int status = offline_chain_new(&format, &options.settings, &chain);
    if (status != EXIT_SUCCESS) {
        return status;
    }
    draw(&figure, chain, &options.settings);
    ek_chain_free(chain);
    return figure_write(&figure, options.output);
}

const struct verb verb_plot_curve = {
    .name = "plot curve",
    .arguments = "[OPTION]...",
    .summary = "the static curve: output level against input level",
    .details = "Draws what gate, expander, compressor, free curve, multiband and limiter make of\n"
               "a steady 1 kHz tone at each level.\n" PLOT_OPTIONS_HELP,
    .run = run,
};
