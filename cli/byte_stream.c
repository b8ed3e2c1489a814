#include "cli/byte_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

/* Room for the cover picture in a header. */
#define MAX_HEAD_BYTES (16 << 20)
#define MARK_BYTES 4

struct byte_stream byte_stream_of(int fd, int mode)
{
    struct stat file;
    struct byte_stream stream = {.fd = fd};
    stream.seekable = lseek(fd, 0, SEEK_CUR) == 0 && !(fcntl(fd, F_GETFL) & O_APPEND);
    if (mode == SFM_READ) {
        stream.seekable = stream.seekable && fstat(fd, &file) == 0 && S_ISREG(file.st_mode);
        stream.length = stream.seekable ? file.st_size : BYTE_STREAM_ENDLESS;
    }
    return stream;
}

void byte_stream_close(struct byte_stream *stream)
{
    if (stream->fd > STDERR_FILENO) {
        close(stream->fd);
    }
    free(stream->head);
    *stream = (struct byte_stream){.fd = -1, .error = stream->error};
}

static ssize_t peek(int fd, char mark[MARK_BYTES])
{
    int copy[2];
    ssize_t count = recv(fd, mark, MARK_BYTES, MSG_PEEK);
    if (count < 0 && pipe2(copy, O_CLOEXEC) == 0) {
        count = tee(fd, copy[1], MARK_BYTES, 0);
        count = count > 0 ? read(copy[0], mark, MARK_BYTES) : count;
        close(copy[0]);
        close(copy[1]);
    }
    return count;
}

bool byte_stream_starts_with(const struct byte_stream *stream, const char *const *marks)
{
    /* The writer may have sent less than a mark so far. Then its first letters have to do. */
    char mark[MARK_BYTES];
    const ssize_t count = peek(stream->fd, mark);
    while (count > 0 && *marks && memcmp(mark, *marks, strnlen(*marks, (size_t)count)) != 0) {
        marks++;
    }
    return count > 0 && *marks;
}

static size_t transfer(struct byte_stream *stream, char *into, const char *from, size_t size)
{
    size_t done = 0;
    while (done < size && stream->error == 0) {
        const ssize_t count = into ? read(stream->fd, into + done, size - done)
                                   : write(stream->fd, from + done, size - done);
        if (count == 0) {
            break;
        }
        stream->error = count < 0 && errno != EINTR ? errno : 0;
        done += count > 0 ? (size_t)count : 0;
    }
    stream->passed += (int64_t)done;
    return done;
}

static void extend_head(struct byte_stream *stream, int64_t end)
{
    if (end <= stream->passed || end > MAX_HEAD_BYTES ||
        stream->passed != (int64_t)stream->head_size) {
        return;
    }
    char *head = realloc(stream->head, (size_t)end);
    if (head) {
        stream->head = head;
        stream->head_size +=
            transfer(stream, head + stream->head_size, NULL, (size_t)end - stream->head_size);
    }
}

static size_t read_at(struct byte_stream *stream, int64_t at, char *bytes, size_t size)
{
    if (stream->seekable) {
        return lseek(stream->fd, at, SEEK_SET) == at ? transfer(stream, bytes, NULL, size) : 0;
    }
    size_t kept = 0;
    if (at < (int64_t)stream->head_size) {
        kept = stream->head_size - (size_t)at < size ? stream->head_size - (size_t)at : size;
        memcpy(bytes, stream->head + at, kept);
    }
    const bool goes_on = at + (int64_t)kept == stream->passed;
    return kept + (goes_on ? transfer(stream, bytes + kept, NULL, size - kept) : 0);
}

bool byte_stream_look(struct byte_stream *stream, int64_t at, void *bytes, size_t size)
{
    const int64_t end = at + (int64_t)size;
    if (!stream->seekable) {
        extend_head(stream, end);
    }
    return (stream->seekable || end <= (int64_t)stream->head_size) &&
           read_at(stream, at, bytes, size) == size;
}

bool byte_stream_write(struct byte_stream *stream, const void *bytes, size_t size)
{
    const int64_t at = stream->position;
    if (stream->seekable ? lseek(stream->fd, at, SEEK_SET) >= 0 : at == stream->passed) {
        transfer(stream, NULL, bytes, size);
    }
    stream->position += (int64_t)size;
    stream->length = stream->position > stream->length ? stream->position : stream->length;
    return stream->error == 0;
}

static sf_count_t on_length(void *context)
{
    const struct byte_stream *stream = context;
    return stream->length - stream->start;
}

static sf_count_t on_tell(void *context)
{
    const struct byte_stream *stream = context;
    return stream->position - stream->start;
}

static sf_count_t on_seek(sf_count_t offset, int whence, void *context)
{
    struct byte_stream *stream = context;
    const int64_t from = whence == SEEK_SET   ? stream->start
                         : whence == SEEK_CUR ? stream->position
                                              : stream->length;
    if ((whence == SEEK_END && stream->hides_end) || offset < stream->start - from ||
        offset > 2 * BYTE_STREAM_ENDLESS - from) {
        return -1;
    }
    stream->position = from + offset;
    return on_tell(stream);
}

static sf_count_t on_read(void *bytes, sf_count_t size, void *context)
{
    struct byte_stream *stream = context;
    const int64_t left = stream->length - stream->position;
    const size_t wanted = (size_t)(left < 0 ? 0 : left < size ? left : size);
    /* An MP3 reader steps over a tag. The others step over the samples, to look behind them. */
    if (stream->opening && !stream->seekable &&
        (stream->position <= stream->passed || stream->hides_end)) {
        extend_head(stream, stream->position + (int64_t)wanted);
    }
    const size_t count = read_at(stream, stream->position, bytes, wanted);
    stream->position += (int64_t)count;
    if (count < wanted && stream->position == stream->passed && !stream->seekable) {
        stream->length = stream->position;
    }
    return (sf_count_t)count;
}

/* The error is kept for the caller to ask about. Told of it, libsndfile's Ogg code would print. */
static sf_count_t on_write(const void *bytes, sf_count_t size, void *context)
{
    byte_stream_write(context, bytes, (size_t)size);
    return size;
}

SNDFILE *byte_stream_open_audio(struct byte_stream *stream, int mode, SF_INFO *info)
{
    static SF_VIRTUAL_IO functions = {on_length, on_seek, on_read, on_write, on_tell};
    stream->position = stream->start;
    stream->opening = mode == SFM_READ;
    SNDFILE *file = sf_open_virtual(&functions, mode, info, stream);
    stream->opening = false;
    return file;
}
