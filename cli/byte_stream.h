/*
 * A descriptor as libsndfile's virtual file. By itself libsndfile misreads FLAC and RF64 from a
 * pipe, and overlooks a full disk under its FLAC, Ogg and MP3 encoders.
 *
 * A pipe that is read can go back within its head, which is kept. One that is written drops what is
 * meant for an earlier place: that is a header being brought up to date.
 */
#pragma once

#include <sndfile.h>
#include <stdbool.h>
#include <stdint.h>

/* The length of a pipe that is read. */
#define BYTE_STREAM_ENDLESS (INT64_MAX / 4)

struct byte_stream {
    int fd;
    bool seekable;
    bool hides_end; /* libsndfile cannot seek from there */
    int error;      /* the first errno */
    int64_t start;  /* libsndfile sees from here up to `length` */
    int64_t length;
    int64_t position;
    int64_t passed; /* how far a pipe has come */
    char *head;
    size_t head_size;
    bool opening; /* what is read meanwhile joins the head */
};

/* Takes over the descriptor. */
struct byte_stream byte_stream_of(int fd, int mode);
void byte_stream_close(struct byte_stream *stream);

/* Whether a pipe starts with one of these marks of up to four bytes. Takes nothing out. */
bool byte_stream_starts_with(const struct byte_stream *stream, const char *const *marks);

/* Reads at any place of a file, or of a pipe's first megabytes. False unless all is there. */
bool byte_stream_look(struct byte_stream *stream, int64_t at, void *bytes, size_t size);

bool byte_stream_write(struct byte_stream *stream, const void *bytes, size_t size);

/* As sf_open. The stream must stay where it is until the file is closed. */
SNDFILE *byte_stream_open_audio(struct byte_stream *stream, int mode, SF_INFO *info);
