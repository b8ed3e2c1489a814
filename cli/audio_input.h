/* An audio file being read, with a progress bar. Functions return an exit status, explained. */
#pragma once

#include <sndfile.h>

#include "cli/progress.h"
#include "dsp/format.h"

struct audio_input {
    const char *path;
    SNDFILE *file;
    SF_INFO info;
    struct ek_format format;
    bool has_channel_map;
    int channel_map[EK_MAX_CHANNELS];
    int64_t frames_read;
    struct progress progress;
};

/* "-" is standard input. */
int audio_input_open(struct audio_input *input, const char *path);
void audio_input_close(struct audio_input *input);

/* Reads up to `*frames` interleaved frames, and says how many there were: 0 at the end. */
int audio_input_read(struct audio_input *input, double *samples, size_t *frames);

/* The format with the channel order of a kind of file that has no channel map. */
struct ek_format audio_file_format(const SF_INFO *info);
