/*
 * An audio file being written, like a given input. It appears only when whole, also if the program
 * is interrupted. Functions return an exit status, explained.
 */
#pragma once

#include "cli/audio_input.h"
#include "config/file.h"
#include "stream/pcm.h"

#define AUDIO_OUTPUT_MAX_FRAMES 4096

struct audio_output {
    const char *path;
    struct ek_file_draft draft;
    struct byte_stream stream;
    SNDFILE *file;
    int kind;         /* libsndfile's */
    bool owes_header; /* libsndfile finishes most along with the first frames */
    bool is_lossy;
    size_t channels;
    enum ek_sample_type type;
    size_t place[EK_MAX_CHANNELS]; /* for each channel of the input, where it goes in a frame */
};

/* The path's ending chooses the kind of file. "-" is standard output. `output` must not move. */
int audio_output_open(struct audio_output *output, const char *path,
                      const struct audio_input *input);

int audio_output_write(struct audio_output *output, const double *samples, size_t frames);

/* Puts the file in place if `status` is success, and leaves no trace of it otherwise. */
int audio_output_close(struct audio_output *output, int status);
