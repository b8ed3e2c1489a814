#include "cli/audio_input.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/messages.h"

struct ek_format audio_file_format(const SF_INFO *info)
{
    /* For each channel of an Ogg file, its place in a WAV file. */
    static const uint8_t ogg_order[EK_MAX_CHANNELS][EK_MAX_CHANNELS] = {
        {0},
        {0, 1},
        {0, 2, 1},
        {0, 1, 2, 3},
        {0, 2, 1, 3, 4},
        {0, 2, 1, 4, 5, 3},
        {0, 2, 1, 5, 6, 4, 3},
        {0, 2, 1, 6, 7, 4, 5, 3},
    };
    const struct ek_format usual =
        ek_format_default((uint32_t)info->samplerate, (uint32_t)info->channels);
    struct ek_format format = usual;
    if ((info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG) {
        for (size_t c = 0; c < format.channels; c++) {
            format.position[c] = usual.position[ogg_order[format.channels - 1][c]];
        }
    }
    return format;
}

static enum ek_position position_of(int mapped)
{
    switch (mapped) {
    case SF_CHANNEL_MAP_MONO:
        return EK_POSITION_MONO;
    case SF_CHANNEL_MAP_LEFT:
    case SF_CHANNEL_MAP_FRONT_LEFT:
        return EK_POSITION_FRONT_LEFT;
    case SF_CHANNEL_MAP_RIGHT:
    case SF_CHANNEL_MAP_FRONT_RIGHT:
        return EK_POSITION_FRONT_RIGHT;
    case SF_CHANNEL_MAP_CENTER:
    case SF_CHANNEL_MAP_FRONT_CENTER:
        return EK_POSITION_FRONT_CENTRE;
    case SF_CHANNEL_MAP_LFE:
        return EK_POSITION_LFE;
    case SF_CHANNEL_MAP_REAR_LEFT:
        return EK_POSITION_REAR_LEFT;
    case SF_CHANNEL_MAP_REAR_RIGHT:
        return EK_POSITION_REAR_RIGHT;
    case SF_CHANNEL_MAP_REAR_CENTER:
        return EK_POSITION_REAR_CENTRE;
    case SF_CHANNEL_MAP_SIDE_LEFT:
        return EK_POSITION_SIDE_LEFT;
    case SF_CHANNEL_MAP_SIDE_RIGHT:
        return EK_POSITION_SIDE_RIGHT;
    default:
        return EK_POSITION_OTHER;
    }
}

static int open_file(struct audio_input *input)
{
    const char *path = input->path;
    struct stat file = {0};
    if (strcmp(path, "-") != 0 && (stat(path, &file) < 0 || access(path, R_OK) < 0)) {
        return fail("%s: %s", path, strerror(errno));
    }
    if (S_ISDIR(file.st_mode) || (S_ISREG(file.st_mode) && file.st_size == 0)) {
        return fail("%s: %s", path, S_ISDIR(file.st_mode) ? strerror(EISDIR) : "the file is empty");
    }
    input->file = sf_open(path, SFM_READ, &input->info);
    return input->file ? EXIT_SUCCESS : fail("%s: cannot read audio: %s", path, sf_strerror(NULL));
}

int audio_input_open(struct audio_input *input, const char *path)
{
    *input = (struct audio_input){.path = path};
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
    input->format = audio_file_format(info);
    input->has_channel_map = sf_command(input->file, SFC_GET_CHANNEL_MAP_INFO, input->channel_map,
                                        info->channels * (int)sizeof(int)) == SF_TRUE;
    for (size_t c = 0; input->has_channel_map && c < input->format.channels; c++) {
        input->format.position[c] = position_of(input->channel_map[c]);
    }
    const bool length_known = info->seekable && info->frames < SF_COUNT_MAX / 100;
    input->progress = progress_start(length_known ? info->frames : 0, input->format.rate);
    return EXIT_SUCCESS;
}

void audio_input_close(struct audio_input *input)
{
    progress_end(&input->progress);
    if (input->file) {
        sf_close(input->file);
        input->file = NULL;
    }
}

int audio_input_read(struct audio_input *input, double *samples, size_t *frames)
{
    const sf_count_t count = sf_readf_double(input->file, samples, (sf_count_t)*frames);
    *frames = count > 0 ? (size_t)count : 0;
    input->frames_read += (int64_t)*frames;
    if (sf_error(input->file) != SF_ERR_NO_ERROR) {
        progress_end(&input->progress);
        return fail("%s: damaged or cut short after %.1f s: %s", input->path,
                    (double)input->frames_read / input->format.rate, sf_strerror(input->file));
    }
    progress_show(&input->progress, input->frames_read);
    return EXIT_SUCCESS;
}
