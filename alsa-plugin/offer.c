#include "alsa-plugin/offer.h"

#include <sys/param.h>

#include "alsa-plugin/formats.h"

/* From a 2 ms buffer of 16-bit mono at 8 kHz to over 1 s of eight 32-bit channels at 192 kHz. */
#define MIN_PERIOD_BYTES 16U
#define MAX_BUFFER_BYTES (8U << 20)
#define MIN_PERIODS 2U
#define MAX_PERIODS 1024U

#define COUNT(array) (sizeof(array) / sizeof *(array))

struct list {
    unsigned count;
    unsigned values[16];
};

struct byte_limits {
    unsigned period_min, period_max, buffer_min, buffer_max;
};

static struct list common_formats(snd_pcm_t *slave, snd_pcm_hw_params_t *space)
{
    struct list list = {0};
    for (size_t f = 0; f < EK_SAMPLE_FORMAT_COUNT; f++) {
        if (snd_pcm_hw_params_test_format(slave, space, ek_sample_formats[f].alsa) == 0) {
            list.values[list.count++] = (unsigned)ek_sample_formats[f].alsa;
        }
    }
    return list;
}

static struct list common_channels(snd_pcm_t *slave, snd_pcm_hw_params_t *space)
{
    struct list list = {0};
    for (unsigned channels = 1; channels <= EK_MAX_CHANNELS; channels++) {
        if (snd_pcm_hw_params_test_channels(slave, space, channels) == 0) {
            list.values[list.count++] = channels;
        }
    }
    return list;
}

/* Empty if the slave takes every rate from `min` to `max`. */
static struct list single_rates(snd_pcm_t *slave, snd_pcm_hw_params_t *space, unsigned min,
                                unsigned max)
{
    static const unsigned usual[] = {11025, 12000, 16000, 22050, 24000,  32000, 44100,
                                     48000, 64000, 88200, 96000, 128000, 176400};
    if (min == max || snd_pcm_hw_params_test_rate(slave, space, min + 1, 0) == 0) {
        return (struct list){0};
    }
    struct list list = {2, {min, max}};
    for (size_t r = 0; r < COUNT(usual); r++) {
        if (usual[r] > min && usual[r] < max &&
            snd_pcm_hw_params_test_rate(slave, space, usual[r], 0) == 0) {
            list.values[list.count++] = usual[r];
        }
    }
    return list;
}

static unsigned to_bytes(snd_pcm_uframes_t frames, uint64_t frame_bytes, unsigned min, unsigned max)
{
    return (unsigned)MAX(min, MIN(max, MIN(frames, max) * frame_bytes));
}

/* The slave's limits at one frame size; ours alone if it refuses that combination. */
static struct byte_limits limits_at(snd_pcm_t *slave, const snd_pcm_hw_params_t *space,
                                    unsigned format, unsigned channels)
{
    snd_pcm_uframes_t period_min = 0, period_max = MAX_BUFFER_BYTES;
    snd_pcm_uframes_t buffer_min = 0, buffer_max = MAX_BUFFER_BYTES;
    snd_pcm_hw_params_t *params = NULL;
    snd_pcm_hw_params_alloca(&params);
    snd_pcm_hw_params_copy(params, space);
    if (snd_pcm_hw_params_set_format(slave, params, (snd_pcm_format_t)format) == 0 &&
        snd_pcm_hw_params_set_channels(slave, params, channels) == 0) {
        snd_pcm_hw_params_get_period_size_min(params, &period_min, NULL);
        snd_pcm_hw_params_get_period_size_max(params, &period_max, NULL);
        snd_pcm_hw_params_get_buffer_size_min(params, &buffer_min);
        snd_pcm_hw_params_get_buffer_size_max(params, &buffer_max);
    }
    uint64_t frame = (uint64_t)snd_pcm_format_size((snd_pcm_format_t)format, channels);
    return (struct byte_limits){
        to_bytes(period_min, frame, MIN_PERIOD_BYTES, MAX_BUFFER_BYTES / MIN_PERIODS),
        to_bytes(period_max, frame, MIN_PERIOD_BYTES, MAX_BUFFER_BYTES / MIN_PERIODS),
        to_bytes(buffer_min, frame, MIN_PERIOD_BYTES * MIN_PERIODS, MAX_BUFFER_BYTES),
        to_bytes(buffer_max, frame, MIN_PERIOD_BYTES * MIN_PERIODS, MAX_BUFFER_BYTES),
    };
}

static int constrain_sizes(snd_pcm_ioplug_t *io, struct byte_limits narrow, struct byte_limits wide,
                           bool any_rate)
{
    /*
     * A slave with few rates invites a converter above us, under which ek_offer_fit_sizes cannot
     * act: so there, offer only a buffer that the slave can back at every frame size.
     */
    unsigned buffer_max = any_rate ? MAX(narrow.buffer_max, wide.buffer_max)
                                   : MAX(narrow.buffer_max, wide.buffer_min);
    int error = snd_pcm_ioplug_set_param_minmax(
        io, SND_PCM_IOPLUG_HW_BUFFER_BYTES, MIN(narrow.buffer_min, wide.buffer_min), buffer_max);
    if (error == 0) {
        error = snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES,
                                                MIN(narrow.period_min, wide.period_min),
                                                MAX(narrow.period_max, wide.period_max));
    }
    if (error == 0) {
        error = snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, MIN_PERIODS,
                                                MAX_PERIODS);
    }
    return error;
}

static int refuse(const char *lack)
{
    SNDERR("evenkeel: the slave takes %s; put a plug PCM in between", lack);
    return -EINVAL;
}

int ek_offer_constrain(snd_pcm_ioplug_t *io, snd_pcm_t *slave)
{
    snd_pcm_hw_params_t *space = NULL;
    snd_pcm_hw_params_alloca(&space);
    int error = snd_pcm_hw_params_any(slave, space);
    if (error < 0) {
        SNDERR("evenkeel: the slave has no usable configuration: %s", snd_strerror(error));
        return error;
    }
    unsigned rate_min = EK_MIN_RATE, rate_max = EK_MAX_RATE;
    int above = 0, below = 0;
    if (snd_pcm_hw_params_set_rate_minmax(slave, space, &rate_min, &above, &rate_max, &below) < 0) {
        return refuse("no rate from 8 to 192 kHz");
    }
    const struct list formats = common_formats(slave, space);
    if (formats.count == 0) {
        return refuse("none of the formats S16, S24, S24_3LE, S32, FLOAT and FLOAT64");
    }
    const struct list channels = common_channels(slave, space);
    if (channels.count == 0) {
        return refuse("no fewer than 9 channels, and the limit is 8");
    }
    const struct list rates = single_rates(slave, space, rate_min, rate_max);
    const struct list access = {4,
                                {SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_RW_NONINTERLEAVED,
                                 SND_PCM_ACCESS_MMAP_INTERLEAVED,
                                 SND_PCM_ACCESS_MMAP_NONINTERLEAVED}};
    const struct list *lists[] = {
        [SND_PCM_IOPLUG_HW_ACCESS] = &access,
        [SND_PCM_IOPLUG_HW_FORMAT] = &formats,
        [SND_PCM_IOPLUG_HW_CHANNELS] = &channels,
        [SND_PCM_IOPLUG_HW_RATE] = &rates,
    };
    for (int type = 0; type <= SND_PCM_IOPLUG_HW_RATE; type++) {
        const struct list *list = lists[type];
        error = list->count > 0 ? snd_pcm_ioplug_set_param_list(io, type, list->count, list->values)
                                : snd_pcm_ioplug_set_param_minmax(io, type, rate_min, rate_max);
        if (error < 0) {
            return error;
        }
    }
    return constrain_sizes(io, limits_at(slave, space, formats.values[0], channels.values[0]),
                           limits_at(slave, space, formats.values[formats.count - 1],
                                     channels.values[channels.count - 1]),
                           rates.count == 0 && rate_min < rate_max);
}

snd_pcm_uframes_t ek_offer_fit_sizes(snd_pcm_ioplug_t *io, const struct ek_slave *slave,
                                     snd_pcm_hw_params_t *params)
{
    bool backed = slave->buffer_frames >= io->buffer_size &&
                  slave->period_frames <= io->buffer_size / MIN_PERIODS;
    /*
     * Converting plugins use mmap access and never read the sizes again: `rate` would change the
     * pitch. There the sizes stay, and what the slave has no room for waits in the history.
     */
    bool client_is_direct = io->access == SND_PCM_ACCESS_RW_INTERLEAVED ||
                            io->access == SND_PCM_ACCESS_RW_NONINTERLEAVED;
    if (backed || !client_is_direct) {
        return io->buffer_size;
    }
    snd_pcm_uframes_t period = MIN(slave->period_frames, slave->buffer_frames / MIN_PERIODS);
    snd_pcm_uframes_t buffer = period * MIN(slave->buffer_frames / MAX(period, 1), MAX_PERIODS);
    snd_pcm_hw_params_t *fitted = NULL;
    snd_pcm_hw_params_alloca(&fitted);
    if (snd_pcm_hw_params_any(io->pcm, fitted) < 0 ||
        snd_pcm_hw_params_set_access(io->pcm, fitted, io->access) < 0 ||
        snd_pcm_hw_params_set_format(io->pcm, fitted, io->format) < 0 ||
        snd_pcm_hw_params_set_subformat(io->pcm, fitted, SND_PCM_SUBFORMAT_STD) < 0 ||
        snd_pcm_hw_params_set_channels(io->pcm, fitted, io->channels) < 0 ||
        snd_pcm_hw_params_set_rate(io->pcm, fitted, io->rate, 0) < 0 ||
        snd_pcm_hw_params_set_period_size(io->pcm, fitted, period, 0) < 0 ||
        snd_pcm_hw_params_set_buffer_size(io->pcm, fitted, buffer) < 0) {
        return io->buffer_size;
    }
    snd_pcm_hw_params_copy(params, fitted);
    return buffer;
}
