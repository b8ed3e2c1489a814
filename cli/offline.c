#include "cli/offline.h"

#include <stdio.h>
#include <sys/stat.h>

#include "cli/arguments.h"
#include "cli/messages.h"
#include "config/load.h"
#include "stream/files.h"

#define CHUNK_FRAMES AUDIO_OUTPUT_MAX_FRAMES

static bool assign(struct ek_config *config, const char *prefix, const char *text)
{
    char assignment[EK_MESSAGE_SIZE];
    char message[EK_MESSAGE_SIZE];
    snprintf(assignment, sizeof assignment, "%s%s", prefix, text);
    const bool good = ek_config_assign(config, EK_LAYER_OWN, assignment, message) == 0;
    if (!good) {
        say("%s", message);
    }
    return good;
}

static bool would_replace(const char *output, const char *input)
{
    struct stat out;
    struct stat in;
    const bool same = output && input && stat(output, &out) == 0 && stat(input, &in) == 0 &&
                      out.st_dev == in.st_dev && out.st_ino == in.st_ino;
    if (same) {
        say("--output %s would replace the sound that is to be drawn", output);
    }
    return same;
}

bool offline_read_options(const struct verb *verb, int argc, char **argv, int least, int most,
                          struct offline_options *options)
{
    static const struct option all[] = {
        {"output", required_argument, NULL, 'o'},
        {"preset", required_argument, NULL, 'p'},
        {"config", required_argument, NULL, 'c'},
        {"set", required_argument, NULL, 's'},
        {0},
    };
    const struct option *allowed = all + !options->takes_output;
    struct ek_config config = {0};
    const char *config_path = NULL;
    bool good = true;
    for (int option; good && (option = arguments_next(argc, argv, allowed)) != ARGUMENTS_END;) {
        options->names_settings |= option != 'o';
        if (option == 'o') {
            options->output = optarg;
        } else if (option == 'c') {
            config_path = optarg;
        } else {
            good =
                option != ARGUMENTS_BAD && assign(&config, option == 'p' ? "preset=" : "", optarg);
        }
    }
    good = good && arguments_count_fits(verb, argc, least, most) &&
           !would_replace(options->output, argv[optind]) &&
           ek_config_load(&config, config_path, &to_user) == 0;
    ek_config_resolve(&config, &(struct ek_identity){0}, &options->settings, NULL);
    ek_config_clear(&config);
    return good;
}

int offline_chain_new(const struct ek_format *format, const struct ek_settings *settings,
                      struct ek_chain **chain)
{
    *chain = ek_chain_new(format, &settings->chain);
    if (!*chain) {
        return fail("out of memory");
    }
    struct ek_files files = {0};
    const bool good =
        ek_files_read(&files, &(struct ek_files_tried){0}, settings, format, &to_user);
    ek_files_install(&files, *chain);
    ek_files_clear(&files);
    ek_chain_reset(*chain);
    if (!good) {
        ek_chain_free(*chain);
        *chain = NULL;
    }
    return good ? EXIT_SUCCESS : EXIT_USAGE;
}

/* The first `latency` frames out are dropped, and as many of silence push out the last. */
static int transfer(struct audio_input *input, struct ek_pcm *pcm, size_t latency,
                    const struct offline_sink *sink)
{
    static double in[CHUNK_FRAMES * EK_MAX_CHANNELS];
    static double out[CHUNK_FRAMES * EK_MAX_CHANNELS];
    struct ek_pcm_area in_areas[EK_MAX_CHANNELS];
    struct ek_pcm_area out_areas[EK_MAX_CHANNELS];
    ek_pcm_interleaved(pcm, in, in_areas);
    const size_t channels = input->format.channels;
    for (size_t c = 0; c < channels; c++) {
        out_areas[c] =
            (struct ek_pcm_area){out + (sink->place ? sink->place[c] : c), in_areas[c].step_bytes};
    }
    size_t to_drop = latency;
    size_t to_push = latency;
    bool ended = false;
    int status = EXIT_SUCCESS;
    while (status == EXIT_SUCCESS && (!ended || to_push > 0)) {
        size_t frames = CHUNK_FRAMES;
        if (ended) {
            frames = to_push < frames ? to_push : frames;
            to_push -= frames;
        } else if (audio_input_read(input, in, &frames) != EXIT_SUCCESS) {
            return EXIT_FAILURE;
        }
        ek_pcm_process(pcm, ended ? NULL : in_areas, out_areas, frames);
        ended = ended || frames == 0;
        const size_t dropped = to_drop < frames ? to_drop : frames;
        to_drop -= dropped;
        const struct offline_chunk chunk = {in, ended ? 0 : frames, out + dropped * channels,
                                            frames - dropped};
        status = sink->take(sink->context, &chunk);
    }
    return status;
}

int offline_transfer(struct audio_input *input, struct ek_chain *chain,
                     const struct offline_sink *sink)
{
    const struct ek_pcm_processor processor = ek_chain_processor(chain);
    struct ek_pcm *pcm = ek_pcm_new(EK_SAMPLE_DOUBLE, &input->format, processor);
    if (!pcm) {
        return fail("out of memory");
    }
    ek_pcm_stand_for(pcm, sink->type);
    const int status = transfer(input, pcm, processor.latency, sink);
    ek_pcm_free(pcm);
    return status;
}
