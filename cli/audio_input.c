#include "cli/audio_input.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/messages.h"
#include "cli/speakers.h"
#include "cli/wav_header.h"

bool audio_is_plain(int format)
{
    const int encoding = format & SF_FORMAT_SUBMASK;
    return encoding >= SF_FORMAT_PCM_S8 && encoding <= SF_FORMAT_ALAW;
}

static int kind_of(const struct audio_input *input)
{
    return input->info.format & SF_FORMAT_TYPEMASK;
}

/* The header alone gives the format, and then all that follows it is read as samples. */
static bool open_streamed_wav(struct audio_input *input, const struct wav_header *header)
{
    struct byte_stream *stream = &input->stream;
    const int64_t length = stream->length;
    stream->length = header->data_start;
    input->file = byte_stream_open_audio(stream, SFM_READ, &input->info);
    stream->length = length;
    if (input->file && audio_is_plain(input->info.format)) {
        SF_INFO bare = input->info;
        bare.format = SF_FORMAT_RAW | SF_ENDIAN_LITTLE | (bare.format & SF_FORMAT_SUBMASK);
        stream->start = header->data_start;
        input->bare = byte_stream_open_audio(stream, SFM_READ, &bare);
        input->info.frames = bare.frames;
    }
    if (input->file && !input->bare) {
        sf_close(input->file);
        input->file = NULL;
        stream->start = 0;
    }
    return input->bare != NULL;
}

static void open_wav(struct audio_input *input, const struct wav_header *header)
{
    struct byte_stream *stream = &input->stream;
    const bool is_known = header->data_bytes != WAV_LENGTH_UNKNOWN;
    if (is_known || !open_streamed_wav(input, header)) {
        if (!stream->seekable) {
            stream->length = header->data_start + (is_known ? header->data_bytes : 0);
        }
        input->file = byte_stream_open_audio(stream, SFM_READ, &input->info);
    }
    if (is_known && audio_is_plain(input->info.format)) {
        input->frames_promised = header->data_bytes / header->frame_bytes;
    }
}

static void open_other(struct audio_input *input)
{
    /*
     * From the size of an MP3 file that does not state its length, libsndfile would guess one, and
     * stop there. With a variable bit rate that can be a fraction of it.
     */
    struct byte_stream *stream = &input->stream;
    char mark[3];
    stream->hides_end = byte_stream_look(stream, 0, mark, sizeof mark) &&
                        (memcmp(mark, "ID3", sizeof mark) == 0 || *mark == '\xff');
    input->file = byte_stream_open_audio(stream, SFM_READ, &input->info);
    if (!input->file && stream->seekable && strcmp(input->path, "-") != 0) {
        /* A file without a header is known by its name's ending. */
        stream->position = 0;
        input->file = sf_open(input->path, SFM_READ, &input->info);
    } else if (input->info.frames < SF_COUNT_MAX &&
               (kind_of(input) == SF_FORMAT_FLAC || kind_of(input) == SF_FORMAT_MPEG)) {
        input->frames_promised = input->info.frames;
    }
}

static int open_audio(struct audio_input *input)
{
    static const char *const needing_head[] = {"RIFF", "RF64", "fLaC", "caff", "ID3", "\xff", NULL};
    struct byte_stream *stream = &input->stream;
    struct wav_header header;
    if (!stream->seekable && !byte_stream_starts_with(stream, needing_head)) {
        input->file = sf_open_fd(dup(stream->fd), SFM_READ, &input->info, SF_TRUE);
    } else if (!wav_header_read(stream, &header)) {
        open_other(input);
    } else {
        open_wav(input, &header);
        if (input->file && !input->bare && !stream->seekable &&
            header.data_bytes == WAV_LENGTH_UNKNOWN) {
            return fail("%s: compressed WAV of unknown length cannot be read from a pipe",
                        input->path);
        }
    }
    return input->file ? EXIT_SUCCESS
                       : fail("%s: cannot read audio: %s", input->path, sf_strerror(NULL));
}

static int open_file(struct audio_input *input)
{
    const char *path = input->path;
    const int fd = strcmp(path, "-") == 0 ? STDIN_FILENO : open(path, O_RDONLY | O_NOCTTY);
    struct stat file;
    if (fd < 0 || fstat(fd, &file) < 0) {
        return fail("%s: %s", path, strerror(errno));
    }
    input->stream = byte_stream_of(fd, SFM_READ);
    const char *cause = S_ISDIR(file.st_mode)       ? strerror(EISDIR)
                        : isatty(fd)                ? "a terminal gives no audio; pipe some in"
                        : input->stream.length == 0 ? "the file is empty"
                                                    : NULL;
    return cause ? fail("%s: %s", path, cause) : open_audio(input);
}

int audio_input_open(struct audio_input *input, const char *path)
{
    *input = (struct audio_input){.path = path, .stream.fd = -1};
    const SF_INFO *info = &input->info;
    if (open_file(input) != EXIT_SUCCESS) {
        return EXIT_FAILURE;
    }
    if (info->channels > EK_MAX_CHANNELS) {
        return fail("%s: it has %d channels; the limit is %d", path, info->channels,
                    EK_MAX_CHANNELS);
    }
    if (info->samplerate < EK_MIN_RATE || info->samplerate > EK_MAX_RATE) {
        return fail("%s: its rate is %d Hz; the limits are %d and %d kHz", path, info->samplerate,
                    EK_MIN_RATE / 1000, EK_MAX_RATE / 1000);
    }
    input->format = speakers_usual(info);
    input->has_channel_map = speakers_read(input->file, info, &input->stream, input->channel_map);
    for (size_t c = 0; input->has_channel_map && c < input->format.channels; c++) {
        input->format.position[c] = speakers_position(input->channel_map[c]);
    }
    input->info.seekable = input->stream.seekable;
    const bool length_known = info->seekable && info->frames < SF_COUNT_MAX / 100;
    input->progress = progress_start(length_known ? info->frames : 0, input->format.rate);
    return EXIT_SUCCESS;
}

void audio_input_close(struct audio_input *input)
{
    progress_end(&input->progress);
    if (input->bare) {
        sf_close(input->bare);
    }
    if (input->file) {
        sf_close(input->file);
    }
    input->file = input->bare = NULL;
    byte_stream_close(&input->stream);
}

bool audio_input_is(const struct audio_input *input, const char *path)
{
    struct stat own;
    struct stat other;
    return fstat(input->stream.fd, &own) == 0 && stat(path, &other) == 0 &&
           own.st_dev == other.st_dev && own.st_ino == other.st_ino;
}

/* libsndfile stops at the end of the first of several streams. A tag may follow it too. */
static bool may_hold_more(const struct audio_input *input)
{
    const struct byte_stream *stream = &input->stream;
    if (kind_of(input) == SF_FORMAT_OGG && input->info.frames != input->frames_read) {
        return true;
    }
    const int64_t unread = stream->length - stream->position;
    return (kind_of(input) == SF_FORMAT_OGG || kind_of(input) == SF_FORMAT_MPEG) &&
           stream->position > 0 && unread > stream->length / 20 && unread > BUFSIZ;
}

/* What there is of a recording that was broken off is still worth having. */
static void mention_early_end(struct audio_input *input)
{
    const double rate = input->format.rate;
    const double seconds = (double)input->frames_read / rate;
    progress_end(&input->progress);
    if (input->frames_read < input->frames_promised) {
        say("warning: %s is cut short: it ends after %.3f s of the %.3f s that its header gives",
            input->path, seconds, (double)input->frames_promised / rate);
    } else if (input->stream.seekable && may_hold_more(input)) {
        input->left_unread = true;
        say("warning: %s is cut short, or several files joined; its first %.3f s are read",
            input->path, seconds);
    }
}

/* Half an MP3 frame at the end of a file is common, and so is a tag after the last FLAC frame. */
static bool has_reached_end(const struct audio_input *input)
{
    const struct byte_stream *stream = &input->stream;
    return kind_of(input) == SF_FORMAT_FLAC
               ? input->frames_read == input->info.frames
               : kind_of(input) == SF_FORMAT_MPEG && stream->position == stream->length;
}

int audio_input_read(struct audio_input *input, double *samples, size_t *frames)
{
    SNDFILE *file = input->bare ? input->bare : input->file;
    const sf_count_t count = sf_readf_double(file, samples, (sf_count_t)*frames);
    *frames = count > 0 ? (size_t)count : 0;
    input->frames_read += (int64_t)*frames;
    const struct byte_stream *stream = &input->stream;
    if (stream->error != 0 || (sf_error(file) != SF_ERR_NO_ERROR && !has_reached_end(input))) {
        progress_end(&input->progress);
        return fail("%s: damaged or cut short after %.1f s: %s", input->path,
                    (double)input->frames_read / input->format.rate,
                    stream->error ? strerror(stream->error) : sf_strerror(file));
    }
    progress_show(&input->progress, input->frames_read);
    if (*frames == 0) {
        mention_early_end(input);
    }
    return EXIT_SUCCESS;
}
