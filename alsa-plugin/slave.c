#include "alsa-plugin/slave.h"

#include <sys/param.h>

bool ek_slave_can_pause(const struct ek_slave *slave)
{
    snd_pcm_hw_params_t *params = NULL;
    snd_pcm_hw_params_alloca(&params);
    return snd_pcm_hw_params_any(slave->pcm, params) >= 0 && snd_pcm_hw_params_can_pause(params);
}

/* The dump is the only public view down a chain of plugins. */
bool ek_slave_feeds_server(const struct ek_slave *slave)
{
    snd_output_t *output = NULL;
    if (snd_output_buffer_open(&output) < 0) {
        return false;
    }
    snd_pcm_dump(slave->pcm, output);
    char *dump = NULL;
    bool found = snd_output_putc(output, '\0') >= 0 && snd_output_buffer_string(output, &dump) &&
                 (strstr(dump, "ALSA <-> PipeWire") || strstr(dump, "ALSA <-> PulseAudio"));
    snd_output_close(output);
    return found;
}

void ek_slave_name_mix(const struct ek_slave *slave, char *name, size_t size)
{
    snd_pcm_info_t *info = NULL;
    snd_pcm_info_alloca(&info);
    if (snd_pcm_info(slave->pcm, info) < 0 || snd_pcm_info_get_card(info) < 0) {
        snprintf(name, size, "unknown");
    } else {
        snprintf(name, size, "%d:%u", snd_pcm_info_get_card(info), snd_pcm_info_get_device(info));
    }
}

static int choose_format(struct ek_slave *slave, const snd_pcm_ioplug_t *client,
                         snd_pcm_hw_params_t *params)
{
    static const snd_pcm_access_t modes[] = {
        SND_PCM_ACCESS_RW_INTERLEAVED,    SND_PCM_ACCESS_MMAP_INTERLEAVED,
        SND_PCM_ACCESS_RW_NONINTERLEAVED, SND_PCM_ACCESS_MMAP_NONINTERLEAVED,
        SND_PCM_ACCESS_MMAP_COMPLEX,
    };
    snd_pcm_t *pcm = slave->pcm;
    if (snd_pcm_hw_params_any(pcm, params) < 0 ||
        snd_pcm_hw_params_set_format(pcm, params, client->format) < 0 ||
        snd_pcm_hw_params_set_channels(pcm, params, client->channels) < 0 ||
        snd_pcm_hw_params_set_rate(pcm, params, client->rate, 0) < 0) {
        return -EINVAL;
    }
    slave->channels = client->channels;
    for (size_t m = 0; m < sizeof modes / sizeof *modes; m++) {
        slave->access = modes[m];
        if (snd_pcm_hw_params_set_access(pcm, params, slave->access) == 0) {
            return 0;
        }
    }
    return -EINVAL;
}

/* Each step is a wish: one that the slave refuses leaves `params` as they were. */
static void choose_sizes(snd_pcm_t *pcm, const snd_pcm_ioplug_t *client,
                         snd_pcm_hw_params_t *params)
{
    unsigned periods = 2;
    snd_pcm_hw_params_set_periods_min(pcm, params, &periods, NULL);
    snd_pcm_uframes_t buffer = client->buffer_size;
    if (snd_pcm_hw_params_set_buffer_size_min(pcm, params, &buffer) < 0) {
        buffer = client->buffer_size;
        snd_pcm_hw_params_set_buffer_size_near(pcm, params, &buffer);
    }
    snd_pcm_uframes_t period = client->period_size;
    snd_pcm_hw_params_set_period_size_near(pcm, params, &period, NULL);
    buffer = client->buffer_size;
    snd_pcm_hw_params_set_buffer_size_near(pcm, params, &buffer);
}

static int set_software(struct ek_slave *slave, snd_pcm_uframes_t avail_min)
{
    snd_pcm_sw_params_t *params = NULL;
    snd_pcm_sw_params_alloca(&params);
    int error = snd_pcm_sw_params_current(slave->pcm, params);
    if (error < 0) {
        return error;
    }
    snd_pcm_uframes_t boundary = 0;
    snd_pcm_sw_params_get_boundary(params, &boundary);
    snd_pcm_sw_params_set_start_threshold(slave->pcm, params, boundary);
    snd_pcm_sw_params_set_stop_threshold(slave->pcm, params, slave->buffer_frames);
    /* Hardware plays on to the end of a period, and our last one is seldom full. */
    snd_pcm_sw_params_set_silence_size(slave->pcm, params, boundary);
    snd_pcm_sw_params_set_avail_min(slave->pcm, params, avail_min);
    slave->avail_min = avail_min;
    return snd_pcm_sw_params(slave->pcm, params);
}

int ek_slave_configure(struct ek_slave *slave, const snd_pcm_ioplug_t *client)
{
    snd_pcm_hw_params_t *params = NULL;
    snd_pcm_hw_params_alloca(&params);
    int error = choose_format(slave, client, params);
    if (error == 0) {
        choose_sizes(slave->pcm, client, params);
        error = snd_pcm_hw_params(slave->pcm, params);
    }
    if (error >= 0) {
        error = snd_pcm_get_params(slave->pcm, &slave->buffer_frames, &slave->period_frames);
    }
    if (error >= 0) {
        error = set_software(slave, slave->period_frames);
    }
    if (error < 0) {
        SNDERR("evenkeel: the slave refuses %u channels of %s at %u Hz: %s", client->channels,
               snd_pcm_format_name(client->format), client->rate, snd_strerror(error));
    }
    return error;
}

bool ek_slave_is_planar(const struct ek_slave *slave)
{
    return slave->access == SND_PCM_ACCESS_RW_NONINTERLEAVED;
}

/* Plugins report some states only when asked, and others under a general error. */
static snd_pcm_sframes_t checked(const struct ek_slave *slave, snd_pcm_sframes_t result)
{
    switch (snd_pcm_state(slave->pcm)) {
    case SND_PCM_STATE_XRUN:
        return result == -ESTRPIPE || result == -ENODEV ? result : -EPIPE;
    case SND_PCM_STATE_SUSPENDED:
        return -ESTRPIPE;
    case SND_PCM_STATE_DISCONNECTED:
        return -ENODEV;
    default:
        return result == -ENOTTY ? -ENODEV : result;
    }
}

snd_pcm_sframes_t ek_slave_room(struct ek_slave *slave)
{
    /* Some slaves refuse to look at the device before they have started. */
    bool prepared = snd_pcm_state(slave->pcm) == SND_PCM_STATE_PREPARED;
    snd_pcm_sframes_t room =
        checked(slave, prepared ? snd_pcm_avail_update(slave->pcm) : snd_pcm_avail(slave->pcm));
    if (room <= (snd_pcm_sframes_t)slave->buffer_frames) {
        return room;
    }
    /* It has played past its last frame, or is a `null` PCM that was rewound before its start. */
    return prepared ? (snd_pcm_sframes_t)slave->buffer_frames : -EPIPE;
}

snd_pcm_sframes_t ek_slave_write(struct ek_slave *slave, const struct ek_pcm_area *areas,
                                 size_t frames)
{
    snd_pcm_sframes_t taken = 0;
    if (ek_slave_is_planar(slave)) {
        void *channels[EK_MAX_CHANNELS];
        for (size_t c = 0; c < slave->channels; c++) {
            channels[c] = areas[c].first;
        }
        taken = snd_pcm_writen(slave->pcm, channels, frames);
    } else if (slave->access == SND_PCM_ACCESS_RW_INTERLEAVED) {
        taken = snd_pcm_writei(slave->pcm, areas->first, frames);
    } else {
        taken = snd_pcm_mmap_writei(slave->pcm, areas->first, frames);
    }
    if (taken == -EAGAIN || taken == -EINTR) {
        return 0;
    }
    return taken < 0 ? checked(slave, taken) : taken;
}

snd_pcm_uframes_t ek_slave_rewind(struct ek_slave *slave, snd_pcm_uframes_t frames)
{
    /* Not every slave clamps a rewind, or updates its position before one. */
    snd_pcm_sframes_t possible = ek_slave_room(slave) < 0 ? 0 : snd_pcm_rewindable(slave->pcm);
    if (possible <= 0) {
        return 0;
    }
    snd_pcm_sframes_t done = snd_pcm_rewind(slave->pcm, MIN(frames, (snd_pcm_uframes_t)possible));
    return done < 0 ? 0 : (snd_pcm_uframes_t)done;
}

void ek_slave_wake_at(struct ek_slave *slave, snd_pcm_uframes_t room)
{
    if (room != slave->avail_min) {
        set_software(slave, room);
    }
}

int ek_slave_restart(struct ek_slave *slave)
{
    snd_pcm_drop(slave->pcm);
    int error = snd_pcm_prepare(slave->pcm);
    return error < 0 ? (int)checked(slave, error) : 0;
}

int ek_slave_start(struct ek_slave *slave)
{
    bool prepared = snd_pcm_state(slave->pcm) == SND_PCM_STATE_PREPARED;
    return (int)checked(slave, prepared ? snd_pcm_start(slave->pcm) : 0);
}

int ek_slave_pause(struct ek_slave *slave, bool paused)
{
    return (int)checked(slave, snd_pcm_pause(slave->pcm, paused));
}

int ek_slave_drain(struct ek_slave *slave)
{
    int error = (int)checked(slave, snd_pcm_drain(slave->pcm));
    /* The kernel answers a non-blocking drain with -EAGAIN even when it is over. */
    bool over = error == -EAGAIN && snd_pcm_state(slave->pcm) == SND_PCM_STATE_SETUP;
    return over || error == -EPIPE ? 0 : error;
}

int ek_slave_resume(struct ek_slave *slave)
{
    int error = snd_pcm_resume(slave->pcm);
    return error < 0 ? error : (int)checked(slave, 0);
}
