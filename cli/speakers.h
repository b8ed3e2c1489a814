/* Which channel of an audio file is for which speaker. */
#pragma once

#include "cli/byte_stream.h"
#include "dsp/format.h"

/* The format with the channel order of a kind of file that names no speakers. */
struct ek_format speakers_usual(const SF_INFO *info);

/* Gives libsndfile's names for the speakers, if the file has any. */
bool speakers_read(SNDFILE *file, const SF_INFO *info, struct byte_stream *stream,
                   int map[EK_MAX_CHANNELS]);

enum ek_position speakers_position(int name);

/*
 * Names the speakers in a file that is being written, if its kind can, and gives each channel its
 * place in a frame. `map` may be NULL. False if a reader will take one for another speaker.
 */
bool speakers_write(SNDFILE *file, const SF_INFO *info, const struct ek_format *format,
                    const int *map, size_t place[EK_MAX_CHANNELS]);
