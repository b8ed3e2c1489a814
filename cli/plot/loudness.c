/* A file's loudness before and after the chain, and the gain between them. */
#include <math.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/current.h"
#include "cli/messages.h"
#include "cli/plot/figure.h"
#include "cli/plot/timeline.h"
#include "cli/plot/verbs.h"
#include "config/text.h"

/* BS.1770's two windows, and the length of file from which the longer one is used. */
#define MOMENTARY_TICKS 4
#define SHORT_TERM_TICKS 30
#define LONG_FILE_TICKS 300
#define SILENCE_LUFS (-70.0)

/* The stretches that the points stand for. Each point lies in the middle of its own. */
struct windows {
    size_t ticks;
    size_t hop_ticks;
    double ticks_per_unit; /* of the time axis */
};

static struct windows choose_windows(size_t all_ticks, struct axis *time)
{
    const size_t hop_ticks = (all_ticks + FIGURE_MAX_POINTS - 1) / FIGURE_MAX_POINTS;
    const size_t least = all_ticks < LONG_FILE_TICKS ? MOMENTARY_TICKS : SHORT_TERM_TICKS;
    const double seconds = (double)all_ticks / EK_TICKS_PER_SECOND;
    const double unit_s = seconds > 4 * 3600 ? 3600 : seconds > 5 * 60 ? 60 : 1;
    *time = (struct axis){.label = unit_s > 60  ? "Time (h)"
                                   : unit_s > 1 ? "Time (min)"
                                                : "Time (s)",
                          .to = seconds / unit_s};
    /* A hop longer than the window would leave sound out. */
    return (struct windows){hop_ticks > least ? hop_ticks : least, hop_ticks,
                            unit_s * EK_TICKS_PER_SECOND};
}

static void trace(const struct series *series, const struct windows *windows, size_t all_ticks,
                  struct line *line)
{
    for (size_t start = 0; start + windows->ticks <= all_ticks; start += windows->hop_ticks) {
        double sum = 0;
        for (size_t i = start; i < start + windows->ticks; i++) {
            sum += series->values[i < series->count ? i : series->count - 1];
        }
        line_add(line, ((double)start + (double)windows->ticks / 2) / windows->ticks_per_unit,
                 sum / (double)windows->ticks);
    }
}

/* Returns whether there was any sound. */
static bool trace_loudness(const struct track *track, const struct windows *windows,
                           struct line *line)
{
    bool has_sound = false;
    trace(&track->powers, windows, track->powers.count, line);
    for (size_t i = 0; i < line->count; i++) {
        const double lufs = 10 * log10(line->y[i]);
        line->y[i] = lufs > SILENCE_LUFS ? lufs : NAN;
        has_sound |= lufs > SILENCE_LUFS;
    }
    if (isfinite(track->integrated_lufs)) {
        ek_text_append(line->label, sizeof line->label, ": %.1f LUFS", track->integrated_lufs);
    }
    if (track->range_lu > 0) {
        ek_text_append(line->label, sizeof line->label, ", range %.1f LU", track->range_lu);
    }
    return has_sound;
}

static void draw(struct figure *figure, const struct timeline *timeline,
                 const struct ek_settings *settings)
{
    const size_t all_ticks = timeline->before.powers.count;
    const struct windows windows = choose_windows(all_ticks, &figure->x);
    figure_name_settings(figure, settings);
    ek_text_append(figure->subtitle, FIGURE_TEXT_SIZE, "Loudness after ITU-R BS.1770, over %g s.",
                   (double)windows.ticks / EK_TICKS_PER_SECOND);

    struct panel *levels = figure_add_panel(figure, "Loudness (LUFS)", 230);
    struct line *before = panel_add_line(levels, "before", "Before", PEN_SECOND);
    struct line *after = panel_add_line(levels, "after", "After", PEN_MAIN);
    const bool has_sound = trace_loudness(&timeline->before, &windows, before);
    if (!trace_loudness(&timeline->after, &windows, after) && !has_sound) {
        levels->note = "Silence: nothing is louder than -70 LUFS";
    }
    const double target_lufs = settings->chain.leveller.law.target_lufs;
    if (settings->chain.leveller.enabled && !settings->chain.bypass) {
        struct line *target = panel_add_line(levels, "target", "Target", PEN_GUIDE);
        line_add(target, 0, target_lufs + settings->chain.volume_db);
        line_add(target, figure->x.to, target->y[0]);
    }
    panel_fit(levels, target_lufs - 10, target_lufs + 5, 65);

    struct panel *gains = figure_add_panel(figure, "Gain (dB)", 120);
    struct line *all = panel_add_line(gains, "difference", "All stages together", PEN_FAINT);
    for (size_t i = 0; i < before->count; i++) {
        line_add(all, before->x[i], after->y[i] - before->y[i]);
    }
    trace(&timeline->gains_db, &windows, all_ticks,
          panel_add_line(gains, "gain", "The leveller's make-up gain", PEN_THIRD));
    panel_fit(gains, -5, 5, 80);
}

static int run(int argc, char **argv)
{
    static struct figure figure;
    struct offline_options options = {.takes_output = true};
    if (!offline_read_options(&verb_plot_loudness, argc, argv, 1, 1, &options)) {
        return EXIT_USAGE;
    }
    const char *path = argv[optind];
    struct timeline timeline;
    mention_idle_files(&options.settings);
    int status = timeline_measure(&timeline, path, &options.settings);
    if (status == EXIT_SUCCESS && timeline.before.powers.count < MOMENTARY_TICKS) {
        status = fail("%s: too short to have a loudness, which takes 0.4 s", path);
    }
    if (status == EXIT_SUCCESS) {
        figure_title(&figure, "Loudness", path);
        draw(&figure, &timeline, &options.settings);
        status = figure_write(&figure, options.output);
    }
    timeline_clear(&timeline);
    return status;
}

const struct verb verb_plot_loudness = {
    .name = "plot loudness",
    .arguments = "FILE [OPTION]...",
    .summary = "a file's loudness before and after, with the gain",
    .details =
        "Processes the audio in FILE as if it were played, and draws its loudness before and\n"
        "after, and the gain.\n" PLOT_OPTIONS_HELP,
    .run = run,
};
