/* The frequency response: the spectrum of a click that has gone through the chain. */
#include <math.h>

#include "cli/current.h"
#include "cli/messages.h"
#include "cli/plot/figure.h"
#include "cli/plot/linear.h"
#include "cli/plot/verbs.h"
#include "config/text.h"
#include "dsp/analysis/spectrum.h"

#define LOWEST_HZ 20.0
#define HIGHEST_HZ 20000.0
#define POINTS 500

/* Bins must be no wider than the points in the bass. */
#define LEAST_FRAMES (1U << 18)

/* Each point is the mean power over at least its own width, so that none hides between two. */
static int trace(const struct ek_response *click, size_t channel, double octaves, struct line *line)
{
    struct ek_spectrum spectrum;
    if (!ek_spectrum_init(&spectrum, click->frames > LEAST_FRAMES ? click->frames : LEAST_FRAMES)) {
        ek_spectrum_free(&spectrum);
        return fail("out of memory");
    }
    ek_spectrum_take(&spectrum, click->channel[channel], click->frames);
    const double step = pow(HIGHEST_HZ / LOWEST_HZ, 1.0 / (POINTS - 1));
    const double reach = sqrt(fmax(step, exp2(octaves)));
    const double bins_per_hz = (double)spectrum.frames / click->format.rate;
    for (int point = 0; point < POINTS; point++) {
        const double hz = LOWEST_HZ * pow(step, point);
        const size_t first = (size_t)lround(hz / reach * bins_per_hz);
        const size_t last = (size_t)lround(hz * reach * bins_per_hz);
        double power = 0;
        for (size_t bin = first; bin <= last; bin++) {
            power += ek_spectrum_power(&spectrum, bin);
        }
        line_add(line, hz, 10 * log10(power / (double)(last - first + 1) + 1e-30));
    }
    ek_spectrum_free(&spectrum);
    return EXIT_SUCCESS;
}

static int draw_reverb(struct panel *panel, const struct ek_settings *settings)
{
    struct line *line =
        panel_add_line(panel, "reverb", "With the reverb, in thirds of an octave", PEN_FAINT);
    struct ek_response click;
    int status = linear_pass(settings, NULL, &click);
    status = status == EXIT_SUCCESS ? trace(&click, 0, 1.0 / 3, line) : status;
    ek_response_clear(&click);
    return status;
}

static int draw_channels(struct panel *panel, struct ek_settings settings)
{
    struct line *left = panel_add_line(panel, "left", "Left", PEN_MAIN);
    struct line *right = panel_add_line(panel, "right", "Right, where it differs", PEN_SECOND);
    struct ek_response click;
    settings.chain.reverb.enabled = false;
    int status = linear_pass(&settings, NULL, &click);
    status = status == EXIT_SUCCESS ? trace(&click, 0, 0, left) : status;
    status = status == EXIT_SUCCESS ? trace(&click, 1, 0, right) : status;
    ek_response_clear(&click);
    if (!panel_keep_difference(panel, left, 0.05)) {
        ek_text_append(left->label, sizeof left->label, " and right");
    }
    return status;
}

static int run(int argc, char **argv)
{
    static struct figure figure;
    struct offline_options options = {.takes_output = true};
    if (!offline_read_options(&verb_plot_response, argc, argv, 0, 0, &options)) {
        return EXIT_USAGE;
    }
    const struct ek_settings *settings = &options.settings;
    mention_idle_files(settings);
    figure_title(&figure, "Frequency response", NULL);
    figure_name_settings(&figure, settings);
    ek_text_append(figure.subtitle, FIGURE_TEXT_SIZE,
                   "Stereo at 48 kHz, without leveller and dynamics, relative to the volume.");
    figure.x = (struct axis){"Frequency (Hz)", LOWEST_HZ, HIGHEST_HZ, true};
    struct panel *panel = figure_add_panel(&figure, "Gain (dB)", 320);
    const bool has_reverb = settings->chain.reverb.enabled && !settings->chain.bypass;
    int status = has_reverb ? draw_reverb(panel, settings) : EXIT_SUCCESS;
    status = status == EXIT_SUCCESS ? draw_channels(panel, *settings) : status;
    panel_fit(panel, -6, 6, 60);
    return status == EXIT_SUCCESS ? figure_write(&figure, options.output) : status;
}

const struct verb verb_plot_response = {
    .name = "plot response",
    .arguments = "[OPTION]...",
    .summary = "the frequency response",
    .details =
        "Draws what dialogue lift, the bands' make-up gains, tone, equalizer, convolver and\n"
        "reverb do to each frequency.\n" PLOT_OPTIONS_HELP,
    .run = run,
};
