#include <float.h>
#include <math.h>
#include <stdio.h>

#include "cli/arguments.h"
#include "cli/audio_input.h"
#include "cli/json_output.h"
#include "cli/loudness_meter.h"
#include "cli/messages.h"

/* The momentary window is read every 20 ms, the short-term one every 100 ms. */
#define STEPS_PER_SECOND 50
#define STEPS_PER_SHORT_TERM 5

enum figure {
    INTEGRATED,
    RANGE,
    TRUE_PEAK,
    MOMENTARY_MAX,
    SHORT_TERM_MAX,
    FIGURE_COUNT,
};

static const struct {
    const char *key;
    const char *label;
    const char *unit;
} rows[FIGURE_COUNT] = {
    {"integrated", "Integrated loudness", "LUFS"},
    {"range", "Loudness range", "LU"},
    {"true_peak", "True peak", "dBTP"},
    {"momentary_max", "Loudest 400 ms", "LUFS"},
    {"short_term_max", "Loudest 3 s", "LUFS"},
};

static void keep_loudest(ebur128_state *meter, int (*read)(ebur128_state *, double *), double *most)
{
    double lufs = -HUGE_VAL;
    read(meter, &lufs);
    *most = fmax(*most, lufs);
}

static int feed(struct audio_input *input, ebur128_state *meter, double figures[FIGURE_COUNT])
{
    static double samples[EK_MAX_RATE / STEPS_PER_SECOND * EK_MAX_CHANNELS];
    size_t not_finite = 0;
    for (size_t step = 1, frames = 1; frames > 0; step++) {
        frames = input->format.rate / STEPS_PER_SECOND;
        if (audio_input_read(input, samples, &frames) != EXIT_SUCCESS) {
            return EXIT_FAILURE;
        }
        for (size_t i = 0; i < frames * input->format.channels; i++) {
            /* The square of a double beyond a float's range would be infinite too. */
            if (!(fabs(samples[i]) <= FLT_MAX)) {
                samples[i] = 0;
                not_finite++;
            }
        }
        if (ebur128_add_frames_double(meter, samples, frames) != EBUR128_SUCCESS) {
            return fail("out of memory");
        }
        keep_loudest(meter, ebur128_loudness_momentary, &figures[MOMENTARY_MAX]);
        if (step % STEPS_PER_SHORT_TERM == 0 || frames == 0) {
            keep_loudest(meter, ebur128_loudness_shortterm, &figures[SHORT_TERM_MAX]);
        }
    }
    progress_end(&input->progress);
    if (not_finite > 0) {
        say("%s: %zu samples are NaN or infinite, and count as silence", input->path, not_finite);
    }
    return EXIT_SUCCESS;
}

static int measure(struct audio_input *input, double figures[FIGURE_COUNT])
{
    const int mode = EBUR128_MODE_I | EBUR128_MODE_LRA | EBUR128_MODE_TRUE_PEAK;
    ebur128_state *meter = ek_loudness_meter_new(&input->format, mode);
    if (!meter) {
        return fail("out of memory");
    }
    for (size_t i = 0; i < FIGURE_COUNT; i++) {
        figures[i] = -HUGE_VAL;
    }
    const int status = feed(input, meter, figures);
    ebur128_loudness_global(meter, &figures[INTEGRATED]);
    ebur128_loudness_range(meter, &figures[RANGE]);
    for (unsigned c = 0; c < input->format.channels; c++) {
        double peak = 0;
        ebur128_true_peak(meter, c, &peak);
        figures[TRUE_PEAK] = fmax(figures[TRUE_PEAK], 20 * log10(peak));
    }
    ek_loudness_meter_free(meter);
    return status;
}

static void print_figures(const double figures[FIGURE_COUNT], bool json)
{
    json_object *all = json ? json_object_new_object() : NULL;
    for (size_t i = 0; i < FIGURE_COUNT; i++) {
        if (json) {
            json_object_object_add(all, rows[i].key, json_measurement(figures[i]));
        } else {
            printf("%-20s %6.1f %s\n", rows[i].label, figures[i], rows[i].unit);
        }
    }
    if (json) {
        json_print(all);
    }
}

static int run(int argc, char **argv)
{
    bool json = false;
    if (!arguments_read(&verb_measure, argc, argv, 1, 1, &json)) {
        return EXIT_USAGE;
    }
    struct audio_input input;
    double figures[FIGURE_COUNT] = {0};
    int status = audio_input_open(&input, argv[optind]);
    if (status == EXIT_SUCCESS) {
        status = measure(&input, figures);
    }
    audio_input_close(&input);
    if (status == EXIT_SUCCESS) {
        print_figures(figures, json);
    }
    return status;
}

const struct verb verb_measure = {
    .name = "measure",
    .arguments = "FILE [--json]",
    .summary = "measure an audio file's loudness, range and true peak",
    .details = "Measures after ITU-R BS.1770 and EBU R 128. A mono file counts as played from two\n"
               "speakers. Silence reads -inf, or null in JSON.\n",
    .run = run,
};
