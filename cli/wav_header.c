#include "cli/wav_header.h"

#include <stdlib.h>
#include <string.h>

#define CHUNK_HEADER_BYTES 8
#define MAX_CHUNKS 1000

static int64_t little_endian(const unsigned char *bytes, size_t count)
{
    uint64_t number = 0;
    while (count-- > 0) {
        number = number << 8 | bytes[count];
    }
    return number > INT64_MAX / 2 ? WAV_LENGTH_UNKNOWN : (int64_t)number;
}

/* Writers that cannot go back put 0, or about as much as 31 or 32 bits hold. */
static bool is_stand_in(const struct wav_header *header, int64_t stated_end, int64_t true_end)
{
    const int64_t size = header->data_bytes;
    if (size == 0) {
        return stated_end <= header->data_start || stated_end > INT32_MAX;
    }
    const bool is_round =
        (size >= 0x7fff0000 && size <= 0x80000000) || (size >= 0xffff0000 && size <= UINT32_MAX);
    return is_round && stated_end != true_end;
}

bool wav_header_read(struct byte_stream *stream, struct wav_header *header)
{
    unsigned char bytes[16];
    if (!byte_stream_look(stream, 0, bytes, 12) || memcmp(bytes + 8, "WAVE", 4) != 0 ||
        (memcmp(bytes, "RIFF", 4) != 0 && memcmp(bytes, "RF64", 4) != 0)) {
        return false;
    }
    int64_t riff_bytes = little_endian(bytes + 4, 4);
    bool is_wide = false;
    *header = (struct wav_header){.data_start = 12};
    for (int i = 0; i < MAX_CHUNKS; i++) {
        unsigned char chunk[CHUNK_HEADER_BYTES];
        if (!byte_stream_look(stream, header->data_start, chunk, sizeof chunk)) {
            return false;
        }
        header->data_start += CHUNK_HEADER_BYTES;
        const int64_t size = little_endian(chunk + 4, 4);
        if (memcmp(chunk, "data", 4) == 0) {
            header->data_bytes = is_wide && size == UINT32_MAX ? header->data_bytes : size;
            if (is_stand_in(header, riff_bytes + CHUNK_HEADER_BYTES, stream->length)) {
                header->data_bytes = WAV_LENGTH_UNKNOWN;
            }
            return header->frame_bytes > 0;
        }
        const bool has_body = byte_stream_look(stream, header->data_start, bytes, sizeof bytes);
        if (has_body && memcmp(chunk, "ds64", 4) == 0) {
            is_wide = true;
            riff_bytes = little_endian(bytes, 8);
            header->data_bytes = little_endian(bytes + 8, 8);
        } else if (has_body && memcmp(chunk, "fmt ", 4) == 0) {
            header->frame_bytes = (unsigned)little_endian(bytes + 12, 2);
        }
        header->data_start += size + size % 2;
    }
    return false;
}

bool wav_header_copy_left_open(struct byte_stream *from, struct byte_stream *to)
{
    struct wav_header header = {0};
    char *bytes = wav_header_read(from, &header) ? malloc((size_t)header.data_start) : NULL;
    const size_t size = (size_t)header.data_start;
    const bool is_read = bytes && byte_stream_look(from, 0, bytes, size);
    if (is_read) {
        memset(bytes + 4, 0xff, 4);
        memset(bytes + size - 4, 0xff, 4);
        to->position = 0;
        byte_stream_write(to, bytes, size);
    }
    free(bytes);
    return is_read;
}
