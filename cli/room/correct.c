#include <math.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/messages.h"
#include "cli/room/curve_file.h"
#include "cli/room/files.h"
#include "cli/room/verbs.h"
#include "dsp/analysis/room_eq.h"

/* Speakers are numbered from 1. Number 0 stands for all of them. */
#define SPEAKERS (EK_MAX_CHANNELS + 1)

#define AUDIBLE_IMBALANCE_DB 4

struct job {
    const char *output;
    const char *target;
    const char *calibration;
    float from_hz;
    float to_hz;
    float max_boost_db;
    float max_drop_db;
    unsigned filters;
    struct ek_room_eq_request request;
    struct ek_room_eq_survey survey[SPEAKERS];
    struct ek_room_eq eq[SPEAKERS];
};

static bool read_option(int option, struct job *job)
{
    switch (option) {
    case 'o':
        job->output = optarg;
        return true;
    case 't':
        job->target = optarg;
        return true;
    case 'c':
        job->calibration = optarg;
        return true;
    case 'f':
        return arguments_number("--from", "Hz", 10, 10000, &job->from_hz);
    case 'u':
        return arguments_number("--to", "Hz", 20, 20000, &job->to_hz);
    case 'b':
        return arguments_number("--max-boost", "dB", 0, 12, &job->max_boost_db);
    case 'd':
        return arguments_number("--max-drop", "dB", 0, 20, &job->max_drop_db);
    case 'n':
        return arguments_whole("--filters", 1, EK_EQUALIZER_MAX_BANDS, &job->filters);
    default:
        return false;
    }
}

/* Takes the speaker's number off an operand such as 2=right.wav. */
static size_t speaker_of(const char **operand)
{
    const char *text = *operand;
    if (text[0] < '1' || text[0] > '0' + EK_MAX_CHANNELS || text[1] != '=') {
        return 0;
    }
    *operand += 2;
    return (size_t)(text[0] - '0');
}

static int read_job(int argc, char **argv, struct job *job)
{
    static const struct option options[] = {
        {"output", required_argument, NULL, 'o'},
        {"target", required_argument, NULL, 't'},
        {"calibration", required_argument, NULL, 'c'},
        {"from", required_argument, NULL, 'f'},
        {"to", required_argument, NULL, 'u'},
        {"max-boost", required_argument, NULL, 'b'},
        {"max-drop", required_argument, NULL, 'd'},
        {"filters", required_argument, NULL, 'n'},
        {0},
    };
    for (int option; (option = arguments_next(argc, argv, options)) != ARGUMENTS_END;) {
        if (!read_option(option, job)) {
            return EXIT_USAGE;
        }
    }
    if (!arguments_count_fits(&verb_room_correct, argc, 1, argc)) {
        return EXIT_USAGE;
    }
    if (job->to_hz < 2 * job->from_hz) {
        return refuse("--to (%g Hz) must be at least an octave above --from (%g Hz)", job->to_hz,
                      job->from_hz);
    }
    int numbered = 0;
    for (int i = optind; i < argc; i++) {
        numbered += speaker_of(&(const char *){argv[i]}) > 0;
    }
    if (numbered > 0 && numbered < argc - optind) {
        return refuse("give every response a speaker's number, as in 1=left.wav, or none");
    }
    job->request.span = ek_grid_span(job->from_hz, job->to_hz);
    job->request.max_boost_db = job->max_boost_db;
    job->request.max_drop_db = job->max_drop_db;
    job->request.most_filters = job->filters;
    return EXIT_SUCCESS;
}

static int survey(struct job *job, const char *path)
{
    const size_t speaker = speaker_of(&path);
    struct ek_response response;
    int status = files_read_response(path, &response);
    if (status == EXIT_SUCCESS && job->to_hz > 0.46 * response.format.rate) {
        status = fail("%s: at a rate of %u Hz it says nothing about %g Hz; lower --to", path,
                      response.format.rate, job->to_hz);
    }
    if (status == EXIT_SUCCESS &&
        !ek_room_eq_survey(&job->survey[speaker], &response, job->request.span)) {
        status = fail("out of memory");
    }
    ek_response_clear(&response);
    return status;
}

static int design(struct job *job, size_t speaker)
{
    const struct ek_room_eq *eq = &job->eq[speaker];
    if (!ek_room_eq_design(&job->survey[speaker], &job->request, &job->eq[speaker])) {
        return fail("out of memory");
    }
    char name[32] = "";
    if (speaker > 0) {
        snprintf(name, sizeof name, "speaker %zu: ", speaker);
    }
    say("%sRMS deviation from %g to %g Hz: %.1f dB before, %.1f dB after; filters: %zu, boosting "
        "by at most %.1f dB",
        name, job->from_hz, job->to_hz, eq->before_db, eq->after_db, eq->peaks.count, eq->boost_db);
    if (eq->balance_db < -AUDIBLE_IMBALANCE_DB) {
        say("%sthis range ends up %.0f dB weaker than what lies above it. If that sounds thin, "
            "move "
            "the speaker or the seat out of the nulls, or lower --max-drop",
            name, -eq->balance_db);
    }
    return EXIT_SUCCESS;
}

static void print_filters(FILE *out, const void *context)
{
    const struct job *job = context;
    /* One preamp for all keeps the balance between the speakers. */
    double boost_db = 0;
    for (size_t speaker = 0; speaker < SPEAKERS; speaker++) {
        boost_db = fmax(boost_db, job->eq[speaker].boost_db);
    }
    fprintf(out, "# Made by `evenkeel room correct`, from %g to %g Hz.\nPreamp: %.1f dB\n",
            job->from_hz, job->to_hz, 0 - ceil(10 * boost_db - 0.01) / 10);
    for (size_t speaker = 0; speaker < SPEAKERS; speaker++) {
        const struct ek_peaks *peaks = &job->eq[speaker].peaks;
        if (speaker > 0 && peaks->count > 0) {
            fprintf(out, "\nChannel: %zu\n", speaker);
        }
        for (size_t i = 0; i < peaks->count; i++) {
            const struct ek_band *band = &peaks->band[i];
            fprintf(out, "Filter %zu: ON PK Fc %.1f Hz Gain %.1f dB Q %.2f\n", i + 1,
                    band->frequency_hz, band->gain_db, band->q);
        }
    }
}

static int run(int argc, char **argv)
{
    static struct job job;
    job = (struct job){
        .from_hz = 20, .to_hz = 300, .max_boost_db = 6, .max_drop_db = 10, .filters = 20};
    int status = read_job(argc, argv, &job);
    if (status == EXIT_SUCCESS && job.target) {
        status = curve_file_read(job.target, &job.request.target);
    }
    if (status == EXIT_SUCCESS && job.calibration) {
        status = curve_file_read(job.calibration, &job.request.microphone);
    }
    for (int i = optind; status == EXIT_SUCCESS && i < argc; i++) {
        status = survey(&job, argv[i]);
    }
    for (size_t speaker = 0; status == EXIT_SUCCESS && speaker < SPEAKERS; speaker++) {
        status = job.survey[speaker].count > 0 ? design(&job, speaker) : EXIT_SUCCESS;
    }
    return status == EXIT_SUCCESS ? files_write_text(job.output, print_filters, &job) : status;
}

const struct verb verb_room_correct = {
    .name = "room correct",
    .arguments = "[N=]RESPONSE... [OPTION]...",
    .summary = "write the equalizer filters that even out a room",
    .details =
        "Writes a file for equalizer.file, in the form of Equalizer APO. Several responses, and\n"
        "the channels of one, count as positions of the microphone. With numbers, as in\n"
        "1=left.wav 2=right.wav, each speaker gets filters of its own. Nulls are not filled.\n\n"
        "  --output FILE       write this file instead of standard output\n"
        "  --target FILE       the curve to aim for, as lines of Hz and dB (flat)\n"
        "  --calibration FILE  the microphone's own curve, in the same form\n"
        "  --from HZ           the lowest frequency to correct (20)\n"
        "  --to HZ             the highest (300)\n"
        "  --max-boost DB      the most that any frequency is raised, 0 to 12 (6)\n"
        "  --max-drop DB       how far the range may sink toward its dips to get even, 0 to 20 "
        "(10)\n"
        "  --filters N         the most filters for one speaker, 1 to 64 (20)\n",
    .run = run,
};
