#include "cli/audio_output.h"

#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/messages.h"
#include "config/text.h"
#include "stream/samples.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* A kind of file, with the encoding that it implies, if any. */
static const struct {
    const char *ending;
    int format;
} kinds[] = {
    {".wav", SF_FORMAT_WAV},
    {".flac", SF_FORMAT_FLAC},
    {".ogg", SF_FORMAT_OGG | SF_FORMAT_VORBIS},
    {".oga", SF_FORMAT_OGG | SF_FORMAT_VORBIS},
    {".opus", SF_FORMAT_OGG | SF_FORMAT_OPUS},
    {".mp3", SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III},
    {".aiff", SF_FORMAT_AIFF},
    {".aif", SF_FORMAT_AIFF},
    {".au", SF_FORMAT_AU},
    {".caf", SF_FORMAT_CAF},
    {".w64", SF_FORMAT_W64},
    {".rf64", SF_FORMAT_RF64},
};

static const char *volatile draft_to_remove;

static void on_fatal_signal(int number)
{
    if (draft_to_remove) {
        unlink(draft_to_remove);
    }
    signal(number, SIG_DFL);
    raise(number);
}

static enum ek_sample_type sample_type(int format)
{
    switch (format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_S8:
    case SF_FORMAT_PCM_U8:
    case SF_FORMAT_DPCM_8:
        return EK_SAMPLE_S8;
    case SF_FORMAT_PCM_24:
    case SF_FORMAT_ALAC_20:
    case SF_FORMAT_ALAC_24:
    case SF_FORMAT_DWVW_24:
        return EK_SAMPLE_S24;
    case SF_FORMAT_PCM_32:
    case SF_FORMAT_ALAC_32:
        return EK_SAMPLE_S32;
    case SF_FORMAT_FLOAT:
    case SF_FORMAT_VORBIS:
    case SF_FORMAT_OPUS:
    case SF_FORMAT_MPEG_LAYER_I:
    case SF_FORMAT_MPEG_LAYER_II:
    case SF_FORMAT_MPEG_LAYER_III:
        return EK_SAMPLE_FLOAT;
    case SF_FORMAT_DOUBLE:
        return EK_SAMPLE_DOUBLE;
    default:
        return EK_SAMPLE_S16;
    }
}

/* That of the path's ending, or 0 if the input's own kind fits. */
static int other_kind(const char *path, const struct audio_input *input)
{
    const char *ending = strrchr(path, '.');
    int own = input->info.format & SF_FORMAT_TYPEMASK;
    own = own == SF_FORMAT_WAVEX || own == SF_FORMAT_RF64 ? SF_FORMAT_WAV : own;
    for (size_t i = 0; ending && i < COUNT(kinds); i++) {
        if (ek_text_same(ending, kinds[i].ending)) {
            const bool fits = (kinds[i].format & SF_FORMAT_TYPEMASK) == own &&
                              (kinds[i].format & SF_FORMAT_SUBMASK) != SF_FORMAT_OPUS;
            return fits ? 0 : kinds[i].format;
        }
    }
    return 0;
}

static int choose_format(const char *path, const struct audio_input *input)
{
    SF_INFO info = input->info;
    int kind = other_kind(path, input);
    if (kind == 0 || (kind & SF_FORMAT_SUBMASK)) {
        return kind ? kind : info.format;
    }
    const enum ek_sample_type type = sample_type(info.format);
    if (kind == SF_FORMAT_WAV) {
        const double widest_bytes = (double)info.frames * info.channels * sizeof(float);
        kind = info.seekable && widest_bytes > UINT32_MAX ? SF_FORMAT_RF64
               : info.channels > 2                        ? SF_FORMAT_WAVEX
                                                          : kind;
    }
    /* The input's encoding, or else the nearest that this kind of file can hold. */
    const int encodings[] = {
        type == EK_SAMPLE_FLOAT ? SF_FORMAT_FLOAT : info.format & SF_FORMAT_SUBMASK,
        type <= EK_SAMPLE_S16 ? SF_FORMAT_PCM_16 : SF_FORMAT_PCM_24,
    };
    info.format = kind | encodings[0];
    return kind | encodings[!sf_format_check(&info)];
}

/* Kinds of file differ in the order of their channels. True if that order now says it all. */
static bool place_channels(struct audio_output *output, const struct ek_format *from,
                           const struct ek_format *to)
{
    unsigned taken = 0;
    for (size_t c = 0; c < from->channels; c++) {
        for (size_t place = 0; place < to->channels; place++) {
            if (to->position[place] == from->position[c]) {
                output->place[c] = place;
                taken |= 1U << place;
            }
        }
    }
    const bool all_placed = taken == (1U << from->channels) - 1;
    for (size_t c = 0; !all_placed && c < from->channels; c++) {
        output->place[c] = c;
    }
    return all_placed;
}

static void copy_description(struct audio_output *output, const struct audio_input *input,
                             const SF_INFO *info)
{
    const bool keeps_map = input->has_channel_map && info->format == input->info.format;
    const struct ek_format order = keeps_map ? input->format : audio_file_format(info);
    if ((!place_channels(output, &input->format, &order) || keeps_map) && input->has_channel_map) {
        sf_command(output->file, SFC_SET_CHANNEL_MAP_INFO, (void *)input->channel_map,
                   info->channels * (int)sizeof(int));
    }
    for (int tag = SF_STR_FIRST; tag <= SF_STR_LAST; tag++) {
        const char *text = sf_get_string(input->file, tag);
        if (text && *text) {
            sf_set_string(output->file, tag, text);
        }
    }
}

static int open_draft(struct audio_output *output)
{
    const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    for (size_t i = 0; i < COUNT(signals); i++) {
        if (signal(signals[i], on_fatal_signal) == SIG_IGN) {
            signal(signals[i], SIG_IGN);
        }
    }
    signal(SIGXFSZ, SIG_IGN);
    const int error = ek_file_draft_open(&output->draft, output->path, 0666);
    draft_to_remove = output->draft.draft_path;
    return error < 0 ? fail("%s: %s", output->path, strerror(-error)) : EXIT_SUCCESS;
}

int audio_output_open(struct audio_output *output, const char *path,
                      const struct audio_input *input)
{
    SF_INFO info = input->info;
    info.format = choose_format(path, input);
    *output = (struct audio_output){
        .path = path, .channels = input->format.channels, .type = sample_type(info.format)};

    /* A device or a pipe is written to, never replaced. */
    struct stat file;
    if (strcmp(path, "-") == 0 || (stat(path, &file) == 0 && !S_ISREG(file.st_mode))) {
        output->file = sf_open(path, SFM_WRITE, &info);
    } else if (open_draft(output) == EXIT_SUCCESS) {
        output->file = sf_open_fd(output->draft.fd, SFM_WRITE, &info, SF_FALSE);
    } else {
        return EXIT_FAILURE;
    }
    if (!output->file) {
        return fail("%s: cannot write audio there in this format: %s", path, sf_strerror(NULL));
    }
    copy_description(output, input, &info);
    return EXIT_SUCCESS;
}

int audio_output_write(struct audio_output *output, const double *samples, size_t frames)
{
    const double steps = ek_sample_steps(output->type);
    sf_count_t written = 0;
    if (steps > 0) {
        /* libsndfile's own conversion scales by one step less than it reads with. */
        static int whole[AUDIO_OUTPUT_MAX_FRAMES * EK_MAX_CHANNELS];
        for (size_t i = 0; i < frames * output->channels; i++) {
            whole[i] = ek_sample_round(samples[i], steps) * (int)(0x1p31 / steps);
        }
        written = sf_writef_int(output->file, whole, (sf_count_t)frames);
    } else {
        written = sf_writef_double(output->file, samples, (sf_count_t)frames);
    }
    return written == (sf_count_t)frames ? EXIT_SUCCESS
                                         : fail("%s: %s", output->path, sf_strerror(output->file));
}

int audio_output_close(struct audio_output *output, int status)
{
    const int close_error = output->file ? sf_close(output->file) : 0;
    if (status == EXIT_SUCCESS && close_error != 0) {
        status = fail("%s: %s", output->path, sf_error_number(close_error));
    }
    /* Syncing can take long, and the draft's name is freed on the way. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    if (status == EXIT_SUCCESS && output->draft.draft_path) {
        const int error = ek_file_draft_commit(&output->draft);
        status = error < 0 ? fail("%s: %s", output->path, strerror(-error)) : EXIT_SUCCESS;
    }
    ek_file_draft_discard(&output->draft);
    draft_to_remove = NULL;
    sigprocmask(SIG_SETMASK, &before, NULL);
    return status;
}
