#include <errno.h>
#include <math.h>

#include "cli/arguments.h"
#include "cli/messages.h"
#include "cli/room/files.h"
#include "cli/room/table.h"
#include "cli/room/verbs.h"
#include "dsp/analysis/reverb_fit.h"

#define TOLERANCE 0.1

static void print_taps(FILE *out, const struct ek_points *taps)
{
    fputs("taps =", out);
    for (size_t i = 0; i < taps->count; i++) {
        fprintf(out, " %g:%g", taps->x[i], taps->y[i] + 0.0);
    }
    fputc('\n', out);
}

static void print_settings(FILE *out, const void *context)
{
    const struct ek_reverb_params *params = context;
    fprintf(out,
            "# Made by `evenkeel room fit`.\n\n"
            "[reverb]\n"
            "enabled = true\n"
            "model = %s\n"
            "level = %g dB\n"
            "decay = %g s\n"
            "low_decay = %g\n"
            "high_decay = %g\n"
            "low_crossover = %g Hz\n"
            "high_crossover = %g Hz\n"
            "size = %g m\n"
            "predelay = %g ms\n"
            "early = %g\n"
            "width = %g\n",
            ek_reverb_model_names[params->model], params->level_db, params->decay_s,
            params->low_decay, params->high_decay, params->low_crossover_hz,
            params->high_crossover_hz, params->size_m, params->predelay_ms, params->early,
            params->width);
    print_taps(out, &params->taps);
}

static void show_match(const struct ek_reverb_fit *fit)
{
    const size_t first = EK_FIT_FIRST_OCTAVE;
    double percent[EK_OCTAVES];
    char missed[TABLE_LIST_BYTES] = "";
    for (size_t octave = first; octave < EK_OCTAVES; octave++) {
        const double miss = fit->reached_s[octave] / fit->wanted_s[octave] - 1;
        percent[octave] = round(100 * miss) + 0.0;
        if (isfinite(fit->wanted_s[octave]) && !(fabs(miss) <= TOLERANCE)) {
            table_list_add(missed, octave);
        }
    }
    table_octaves(stderr, "RT60 at (Hz)", first, EK_OCTAVES);
    table_row(stderr, "Response (s)", fit->wanted_s + first, EK_OCTAVES - first, 2);
    table_row(stderr, "Reverb (s)", fit->reached_s + first, EK_OCTAVES - first, 2);
    table_row(stderr, "Off by (%)", percent + first, EK_OCTAVES - first, 0);
    if (*missed) {
        say("the reverb's three decay times cannot follow this response within %.0f%% at %s; "
            "convolver.file plays it exactly",
            100 * TOLERANCE, missed);
    }
}

static int fit_response(const char *path, const struct ek_response *response, const char *output)
{
    struct ek_reverb_fit fit;
    const int error = ek_reverb_fit(response, &fit);
    if (error == -ERANGE) {
        return fail("%s: no reverberation to fit: from 500 Hz to 2 kHz it does not decay by %.0f "
                    "dB before noise or the file's end",
                    path, EK_T20_RANGE_DB);
    }
    if (error < 0) {
        return fail("out of memory");
    }
    show_match(&fit);
    return files_write_text(output, print_settings, &fit.params);
}

static int run(int argc, char **argv)
{
    static const struct option options[] = {{"output", required_argument, NULL, 'o'}, {0}};
    const char *output = NULL;
    for (int option; (option = arguments_next(argc, argv, options)) != ARGUMENTS_END;) {
        if (option == ARGUMENTS_BAD) {
            return EXIT_USAGE;
        }
        output = optarg;
    }
    if (!arguments_count_fits(&verb_room_fit, argc, 1, 1)) {
        return EXIT_USAGE;
    }
    struct ek_response response;
    int status = files_read_response(argv[optind], &response);
    if (status == EXIT_SUCCESS) {
        status = fit_response(argv[optind], &response, output);
    }
    ek_response_clear(&response);
    return status;
}

const struct verb verb_room_fit = {
    .name = "room fit",
    .arguments = "RESPONSE [--output FILE]",
    .summary = "write reverb settings that imitate a response",
    .details = "Finds the early reflections and decay times of an impulse response, and writes a\n"
               "config file that gives them to the reverb. Shows how well each octave matches.\n\n"
               "  --output FILE  write this file instead of standard output\n",
    .run = run,
};
