#include "cli/arguments.h"
#include "cli/audio_output.h"
#include "cli/current.h"
#include "cli/messages.h"
#include "cli/offline.h"

#define CHUNK_FRAMES AUDIO_OUTPUT_MAX_FRAMES

/* The first `latency` frames out are dropped, and as many of silence push out the last. */
static int transfer(struct audio_input *input, struct ek_pcm *pcm, size_t latency,
                    struct audio_output *output)
{
    static double in[CHUNK_FRAMES * EK_MAX_CHANNELS];
    static double out[CHUNK_FRAMES * EK_MAX_CHANNELS];
    struct ek_pcm_area in_areas[EK_MAX_CHANNELS];
    struct ek_pcm_area out_areas[EK_MAX_CHANNELS];
    ek_pcm_interleaved(pcm, in, in_areas);
    for (size_t c = 0; c < output->channels; c++) {
        out_areas[c] = (struct ek_pcm_area){out + output->place[c], in_areas[c].step_bytes};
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
        status = audio_output_write(output, out + dropped * output->channels, frames - dropped);
    }
    return status;
}

static int process(struct audio_input *input, const struct ek_settings *settings,
                   struct audio_output *output)
{
    struct ek_chain *chain = NULL;
    int status = offline_chain_new(&input->format, settings, &chain);
    if (status != EXIT_SUCCESS) {
        return status;
    }
    mention_idle_files(settings);
    const struct ek_pcm_processor processor = ek_chain_processor(chain);
    struct ek_pcm *pcm = ek_pcm_new(EK_SAMPLE_DOUBLE, &input->format, processor);
    if (pcm) {
        ek_pcm_stand_for(pcm, output->type);
    }
    status = pcm ? transfer(input, pcm, processor.latency, output) : fail("out of memory");
    ek_pcm_free(pcm);
    ek_chain_free(chain);
    return status;
}

static int run(int argc, char **argv)
{
    struct offline_options options = {0};
    if (!offline_read_options(&verb_process, argc, argv, 2, 2, &options)) {
        return EXIT_USAGE;
    }
    struct audio_input input;
    struct audio_output output = {0};
    int status = audio_input_open(&input, argv[optind]);
    if (status == EXIT_SUCCESS) {
        status = audio_output_open(&output, argv[optind + 1], &input);
    }
    if (status == EXIT_SUCCESS) {
        status = process(&input, &options.settings, &output);
    }
    audio_input_close(&input);
    return audio_output_close(&output, status);
}

const struct verb verb_process = {
    .name = "process",
    .arguments = "IN OUT [--preset NAME] [--config FILE] [--set KEY=VALUE]...",
    .summary = "process an audio file as if it were played",
    .details =
        "Writes OUT with the length, rate, channels and sample format of IN, and with no\n"
        "delay. OUT's ending chooses the kind of file. It appears only when it is whole.\n"
        "The config files apply; the daemon and its live changes do not.\n\n" OFFLINE_OPTIONS_HELP,
    .run = run,
};
