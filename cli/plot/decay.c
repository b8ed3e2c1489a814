/* The decay curves from which `room analyze` reads its times. */
#include <math.h>

#include "cli/arguments.h"
#include "cli/messages.h"
#include "cli/plot/figure.h"
#include "cli/plot/linear.h"
#include "cli/plot/verbs.h"
#include "cli/room/files.h"
#include "config/text.h"
#include "dsp/analysis/acoustics.h"

#define DEEPEST_DB (-70.0)
#define POINTS 250

/* A sound that has all but gone by then is a click, and only the filters would ring. */
#define SHORTEST_S 0.005

static const char *const ids[EK_BANDS] = {"hz63",   "hz125",  "hz250",  "hz500", "hz1000",
                                          "hz2000", "hz4000", "hz8000", "all"};
static const char *const names[EK_BANDS] = {"63 Hz", "125 Hz", "250 Hz", "500 Hz", "1 kHz",
                                            "2 kHz", "4 kHz",  "8 kHz",  "All"};

static double depth_db(const struct ek_decay_curve *curve, size_t frame)
{
    return 10 * log10(ek_decay_curve_at(curve, frame) / ek_decay_curve_at(curve, 0));
}

/* As far as the decay was heard: beyond the noise, the curve is only a guess. */
static void trace(const struct ek_decay_curve *curve, uint32_t rate, struct line *line)
{
    size_t end = 0;
    while (end + 1 < curve->crossing && depth_db(curve, end) > DEEPEST_DB) {
        end++;
    }
    for (size_t point = 0; point <= POINTS; point++) {
        const size_t frame = end * point / POINTS;
        line_add(line, (double)frame / rate, depth_db(curve, frame));
    }
}

static void add_time(struct line *line, const struct ek_acoustics *band)
{
    if (isfinite(band->t30_s)) {
        ek_text_append(line->label, sizeof line->label, ": %.2f s", band->t30_s);
    } else if (isfinite(band->t20_s)) {
        ek_text_append(line->label, sizeof line->label, ": %.2f s (T20)", band->t20_s);
    }
}

static bool draw(struct figure *figure, const struct ek_response *response)
{
    struct ek_acoustics bands[EK_BANDS];
    struct panel *panel = figure_add_panel(figure, "Energy still to come (dB)", 340);
    panel->y.from = DEEPEST_DB;
    figure->x = (struct axis){"Time after the onset (s)", 0, SHORTEST_S, false};
    bool done = ek_acoustics_measure(response, bands);
    for (size_t band = 0; done && band < EK_BANDS; band++) {
        if (!ek_octave_fits(band, response->format.rate)) {
            continue;
        }
        struct ek_decay_curve curve;
        done = ek_acoustics_decay(response, band, &curve);
        if (done) {
            const enum pen pen = band == EK_BROADBAND ? PEN_INK : (enum pen)(PEN_SPECTRUM + band);
            struct line *line = panel_add_line(panel, ids[band], names[band], pen);
            add_time(line, &bands[band]);
            trace(&curve, response->format.rate, line);
            figure->x.to = fmax(figure->x.to, 1.02 * line->x[line->count - 1]);
        }
        ek_decay_curve_free(&curve);
    }
    return done;
}

static bool rings(const struct ek_response *response)
{
    const size_t after = ek_wave_onset(response) + ek_wave_frames_in(response, SHORTEST_S);
    return ek_wave_energy(response, after, after + response->frames) >
           pow(10, DEEPEST_DB / 10) * ek_wave_energy(response, 0, response->frames);
}

/* The dry sound would take each curve down in one step, and spoil the times. */
static int take_out_dry(struct ek_settings settings, struct ek_response *response)
{
    struct ek_response dry;
    settings.chain.reverb.enabled = false;
    const int status = linear_pass(&settings, NULL, &dry);
    for (size_t c = 0; status == EXIT_SUCCESS && c < dry.format.channels; c++) {
        for (size_t i = 0; i < dry.frames && i < response->frames; i++) {
            response->channel[c][i] -= dry.channel[c][i];
        }
    }
    ek_response_clear(&dry);
    return status;
}

static int load(const char *path, const struct offline_options *options,
                struct ek_response *response)
{
    if (path && !options->names_settings) {
        return files_read_response(path, response);
    }
    struct ek_response room = {0};
    int status = path ? files_read_response(path, &room) : EXIT_SUCCESS;
    if (status == EXIT_SUCCESS) {
        status = linear_pass(&options->settings, path ? &room : NULL, response);
    }
    if (status == EXIT_SUCCESS && !path && options->settings.chain.reverb.enabled) {
        status = take_out_dry(options->settings, response);
    }
    ek_response_clear(&room);
    return status;
}

static int run(int argc, char **argv)
{
    static struct figure figure;
    struct offline_options options = {.takes_output = true};
    if (!offline_read_options(&verb_plot_decay, argc, argv, 0, 1, &options)) {
        return EXIT_USAGE;
    }
    const char *path = argv[optind];
    figure_title(&figure, path ? "Decay" : "Decay of Evenkeel's reverb", path);
    if (!path || options.names_settings) {
        figure_name_settings(&figure, &options.settings);
    }
    ek_text_append(figure.subtitle, FIGURE_TEXT_SIZE,
                   "By octave, down to the noise, with the time to fall by 60 dB (T30).");
    struct ek_response response = {0};
    int status = load(path, &options, &response);
    if (status == EXIT_SUCCESS && !rings(&response)) {
        status = path ? fail("%s: there is no decay to draw: the sound is over within 5 ms", path)
                      : fail("these settings have no decay to draw; name an impulse response, or "
                             "add --set reverb.enabled=on");
    }
    if (status == EXIT_SUCCESS) {
        status = draw(&figure, &response) ? figure_write(&figure, options.output)
                                          : fail("out of memory");
    }
    ek_response_clear(&response);
    return status;
}

const struct verb verb_plot_decay = {
    .name = "plot decay",
    .arguments = "[IR] [OPTION]...",
    .summary = "the decay curves of an impulse response, by octave",
    .details =
        "Draws how the impulse response IR dies away in each octave. With --preset, --config\n"
        "or --set, it first passes Evenkeel's reverb and filters. Without IR, draws those\n"
        "alone.\n" PLOT_OPTIONS_HELP,
    .run = run,
};
