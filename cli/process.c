#include "cli/arguments.h"
#include "cli/audio_output.h"
#include "cli/current.h"
#include "cli/messages.h"
#include "cli/offline.h"

static int write_chunk(void *output, const struct offline_chunk *chunk)
{
    return audio_output_write(output, chunk->out, chunk->out_frames);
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
    const struct offline_sink sink = {output->type, output->place, write_chunk, output};
    status = offline_transfer(input, chain, &sink);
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
    if (status == EXIT_SUCCESS && input.left_unread && audio_input_is(&input, output.path)) {
        status = fail("%s is left as it is, lest the rest be lost; name another file", output.path);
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
