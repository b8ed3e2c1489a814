#include "cli/audio_output.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/messages.h"
#include "cli/speakers.h"
#include "cli/wav_header.h"
#include "config/text.h"
#include "stream/samples.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* +12 dBFS. The MP3 encoder aborts on samples that are far larger. */
#define MAX_LOSSY_SAMPLE 4.0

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

static bool is_wav(int format)
{
    const int kind = format & SF_FORMAT_TYPEMASK;
    return kind == SF_FORMAT_WAV || kind == SF_FORMAT_WAVEX || kind == SF_FORMAT_RF64;
}

/* That of the path's ending, or 0 if the input's own kind fits. */
static int other_kind(const char *path, int own_format)
{
    const char *ending = strrchr(path, '.');
    const int own = is_wav(own_format) ? SF_FORMAT_WAV : own_format & SF_FORMAT_TYPEMASK;
    for (size_t i = 0; ending && i < COUNT(kinds); i++) {
        if (ek_text_same(ending, kinds[i].ending)) {
            const bool fits = (kinds[i].format & SF_FORMAT_TYPEMASK) == own &&
                              (kinds[i].format & SF_FORMAT_SUBMASK) != SF_FORMAT_OPUS;
            return fits ? 0 : kinds[i].format;
        }
    }
    return 0;
}

/* The other kinds need their length in their header. A WAV file can leave it open. */
static bool streams_as_it_is(int format)
{
    const int kind = format & SF_FORMAT_TYPEMASK;
    return kind == SF_FORMAT_FLAC || kind == SF_FORMAT_OGG || kind == SF_FORMAT_MPEG ||
           kind == SF_FORMAT_AU;
}

static int choose_wav(const struct audio_input *input, bool seekable)
{
    const SF_INFO *info = &input->info;
    const double widest_bytes = (double)info->frames * info->channels * sizeof(float);
    if (seekable && info->seekable && info->frames < SF_COUNT_MAX && widest_bytes > UINT32_MAX) {
        return SF_FORMAT_RF64;
    }
    const bool names_speakers =
        info->channels > 2 || (info->channels == 2 && input->has_channel_map &&
                               input->format.position[1] != EK_POSITION_FRONT_RIGHT);
    return names_speakers ? SF_FORMAT_WAVEX : SF_FORMAT_WAV;
}

static int choose_format(const char *path, const struct audio_input *input, bool seekable)
{
    SF_INFO info = input->info;
    int kind = other_kind(path, info.format);
    if (kind == 0 && !seekable && !streams_as_it_is(info.format)) {
        kind = SF_FORMAT_WAV;
    }
    if (kind == 0 || (kind & SF_FORMAT_SUBMASK)) {
        return kind ? kind : info.format;
    }
    kind = kind == SF_FORMAT_WAV ? choose_wav(input, seekable) : kind;

    /* The input's encoding, or else the nearest that this kind of file can hold. */
    const enum ek_sample_type type = sample_type(info.format);
    const int encodings[] = {
        type == EK_SAMPLE_FLOAT ? SF_FORMAT_FLOAT : info.format & SF_FORMAT_SUBMASK,
        type == EK_SAMPLE_S8 ? SF_FORMAT_PCM_S8 : SF_FORMAT_PCM_16,
        type == EK_SAMPLE_S8 ? SF_FORMAT_PCM_U8 : SF_FORMAT_PCM_16,
    };
    for (size_t i = 0; i < (type <= EK_SAMPLE_S16 ? COUNT(encodings) : 1); i++) {
        info.format = kind | encodings[i];
        if (sf_format_check(&info) && (seekable || audio_is_plain(info.format))) {
            return info.format;
        }
    }
    return kind | (type <= EK_SAMPLE_S16 ? SF_FORMAT_PCM_16 : SF_FORMAT_PCM_24);
}

static void describe(struct audio_output *output, SNDFILE *file, const struct audio_input *input,
                     const SF_INFO *info)
{
    const int *map = input->has_channel_map ? input->channel_map : NULL;
    if (!speakers_write(file, info, &input->format, map, output->place)) {
        say("warning: %s cannot say which speakers these channels are for, so players will "
            "misplace some; a .wav file can",
            output->path);
    }
    for (int tag = SF_STR_FIRST; input->file && tag <= SF_STR_LAST; tag++) {
        const char *text = sf_get_string(input->file, tag);
        if (text && *text) {
            sf_set_string(file, tag, text);
        }
    }
}

/* Sends the header of an empty file, with its length left open. */
static bool send_wav_header(struct audio_output *output, const struct audio_input *input,
                            SF_INFO info)
{
    struct byte_stream empty = byte_stream_of(memfd_create("header", MFD_CLOEXEC), SFM_WRITE);
    SNDFILE *file = byte_stream_open_audio(&empty, SFM_WRITE, &info);
    if (file) {
        sf_command(file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
        describe(output, file, input, &info);
        sf_close(file);
    }
    const bool is_made = wav_header_copy_left_open(&empty, &output->stream);
    output->stream.start = output->stream.position;
    byte_stream_close(&empty);
    return is_made;
}

static SNDFILE *open_audio(struct audio_output *output, const struct audio_input *input,
                           SF_INFO *info)
{
    struct byte_stream *stream = &output->stream;
    const int kind = output->kind;
    if (!stream->seekable && (kind == SF_FORMAT_WAV || kind == SF_FORMAT_WAVEX)) {
        const bool has_header = send_wav_header(output, input, *info);
        info->format = SF_FORMAT_RAW | SF_ENDIAN_LITTLE | (info->format & SF_FORMAT_SUBMASK);
        return has_header ? byte_stream_open_audio(stream, SFM_WRITE, info) : NULL;
    }
    /* libsndfile knows how an AU file leaves its length open, and which kinds cannot. */
    const bool is_own_pipe =
        !stream->seekable && (kind == SF_FORMAT_AU || !streams_as_it_is(info->format));
    SNDFILE *file = is_own_pipe ? sf_open_fd(dup(stream->fd), SFM_WRITE, info, SF_TRUE)
                                : byte_stream_open_audio(stream, SFM_WRITE, info);
    if (file) {
        describe(output, file, input, info);
    }
    return file;
}

/* A descriptor, or -1 with errno set. A device or a pipe is written to, never replaced. */
static int open_file(struct audio_output *output)
{
    struct stat file;
    signal(SIGXFSZ, SIG_IGN);
    if (strcmp(output->path, "-") == 0) {
        return STDOUT_FILENO;
    }
    if (stat(output->path, &file) == 0 && !S_ISREG(file.st_mode)) {
        return open(output->path, O_WRONLY | O_NOCTTY);
    }
    const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    for (size_t i = 0; i < COUNT(signals); i++) {
        if (signal(signals[i], on_fatal_signal) == SIG_IGN) {
            signal(signals[i], SIG_IGN);
        }
    }
    errno = -ek_file_draft_open(&output->draft, output->path, 0666);
    draft_to_remove = output->draft.draft_path;
    return draft_to_remove ? dup(output->draft.fd) : -1;
}

static int check_stream(const struct audio_output *output)
{
    const int error = output->stream.error;
    return error == 0 ? EXIT_SUCCESS : fail("%s: %s", output->path, strerror(error));
}

int audio_output_open(struct audio_output *output, const char *path,
                      const struct audio_input *input)
{
    *output = (struct audio_output){.path = path, .channels = input->format.channels};
    const int fd = open_file(output);
    if (fd < 0) {
        return fail("%s: %s", path, strerror(errno));
    }
    output->stream = byte_stream_of(fd, SFM_WRITE);
    if (isatty(fd)) {
        return fail("%s: a terminal takes no audio; name a file, or pipe it on", path);
    }
    SF_INFO info = input->info;
    info.format = choose_format(path, input, output->stream.seekable);
    output->kind = info.format & SF_FORMAT_TYPEMASK;
    output->type = sample_type(info.format);
    if (output->kind == SF_FORMAT_MPEG && info.channels > 2) {
        return fail("%s: an MP3 file holds 2 channels at most, and there are %d", path,
                    info.channels);
    }
    output->is_lossy = output->type == EK_SAMPLE_FLOAT && !audio_is_plain(info.format);
    output->owes_header = output->kind != SF_FORMAT_OGG;
    output->file = open_audio(output, input, &info);
    if (!output->file && output->stream.error == 0) {
        return fail("%s: cannot write audio there in this format: %s", path, sf_strerror(NULL));
    }
    return check_stream(output);
}

int audio_output_write(struct audio_output *output, const double *samples, size_t frames)
{
    const double steps = ek_sample_steps(output->type);
    sf_count_t written = 0;
    output->owes_header &= frames == 0;
    if (steps > 0) {
        /* libsndfile's own conversion scales by one step less than it reads with. */
        static int whole[AUDIO_OUTPUT_MAX_FRAMES * EK_MAX_CHANNELS];
        for (size_t i = 0; i < frames * output->channels; i++) {
            whole[i] = ek_sample_round(samples[i], steps) * (int)(0x1p31 / steps);
        }
        written = sf_writef_int(output->file, whole, (sf_count_t)frames);
    } else if (output->is_lossy) {
        static float held[AUDIO_OUTPUT_MAX_FRAMES * EK_MAX_CHANNELS];
        for (size_t i = 0; i < frames * output->channels; i++) {
            held[i] = (float)fmin(fmax(samples[i], -MAX_LOSSY_SAMPLE), MAX_LOSSY_SAMPLE);
        }
        written = sf_writef_float(output->file, held, (sf_count_t)frames);
    } else {
        written = sf_writef_double(output->file, samples, (sf_count_t)frames);
    }
    return written == (sf_count_t)frames ? check_stream(output)
                                         : fail("%s: %s", output->path, sf_strerror(output->file));
}

/* Past 4 GiB libsndfile lets the sizes in these headers wrap, and readers would stop there. */
static int mend_wrapped_sizes(struct audio_output *output)
{
    struct byte_stream *stream = &output->stream;
    const bool is_narrow = output->kind == SF_FORMAT_WAV || output->kind == SF_FORMAT_WAVEX ||
                           output->kind == SF_FORMAT_AIFF;
    if (!is_narrow || !stream->seekable || stream->length <= UINT32_MAX) {
        return EXIT_SUCCESS;
    }
    if (!wav_header_copy_left_open(stream, stream)) {
        return fail("%s: it is too large for this kind of file; name a .rf64 file", output->path);
    }
    say("warning: %s is over 4 GiB, so its header leaves its length open; a .rf64 file can state "
        "it",
        output->path);
    return EXIT_SUCCESS;
}

int audio_output_close(struct audio_output *output, int status)
{
    if (output->file && output->owes_header) {
        sf_command(output->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
    }
    const int close_error = output->file ? sf_close(output->file) : 0;
    if (status == EXIT_SUCCESS && output->stream.error == 0) {
        status = mend_wrapped_sizes(output);
    }
    byte_stream_close(&output->stream);
    status = status == EXIT_SUCCESS ? check_stream(output) : status;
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
