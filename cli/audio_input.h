/* An audio file being read, with a progress bar. Functions return an exit status, explained. */
#pragma once

#include "cli/byte_stream.h"
#include "cli/progress.h"
#include "dsp/format.h"

struct audio_input {
    const char *path;
    struct byte_stream stream;
    SNDFILE *file;
    SNDFILE *bare; /* the samples alone, if the file's header does not give their length */
    SF_INFO info;
    struct ek_format format;
    bool has_channel_map;
    int channel_map[EK_MAX_CHANNELS];
    int64_t frames_promised; /* by its header; 0 if it is not sure */
    int64_t frames_read;
    bool left_unread; /* the file may go on beyond the end that was reached */
    struct progress progress;
};

/* "-" is standard input. `input` must stay where it is, and be closed whatever the result. */
int audio_input_open(struct audio_input *input, const char *path);
void audio_input_close(struct audio_input *input);

/*
 * Reads up to `*frames` interleaved frames, and says how many there were: 0 at the end, which comes
 * with a warning if the file was cut short.
 */
int audio_input_read(struct audio_input *input, double *samples, size_t *frames);

/* Whether the path names the very file that is being read. */
bool audio_input_is(const struct audio_input *input, const char *path);

/* Whether each frame takes the same number of bytes, so that the samples need no header. */
bool audio_is_plain(int format);
