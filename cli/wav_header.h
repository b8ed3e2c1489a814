/*
 * Where the samples of a WAV or RF64 file start, and how many bytes of them its header promises.
 * libsndfile does not tell, and takes the stand-ins of a streamed header at their word.
 */
#pragma once

#include "cli/byte_stream.h"

#define WAV_LENGTH_UNKNOWN (-1)

struct wav_header {
    int64_t data_start;
    int64_t data_bytes;
    unsigned frame_bytes;
};

/* False if it is another kind of file, or has no samples to find. */
bool wav_header_read(struct byte_stream *stream, struct wav_header *header);

/* Starts `to` with the header of `from`, made to say that the length is unknown. False if none. */
bool wav_header_copy_left_open(struct byte_stream *from, struct byte_stream *to);
