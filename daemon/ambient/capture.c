#include "daemon/ambient/capture.h"

#include "dsp/ambient/spectrum.h"

#define WRAPPER "evenkeel_microphone"

/* Enough for the spectrum, and cheap. */
#define PREFERRED_RATE 16000
#define BUFFER_US 1000000

static int define_wrapper(snd_config_t *config, const char *name)
{
    static const char text[] = "pcm.!" WRAPPER " { type plug slave.pcm unnamed }";
    snd_config_t *slave = NULL;
    snd_input_t *input = NULL;
    int error = snd_input_buffer_open(&input, text, sizeof text - 1);
    if (error < 0) {
        return error;
    }
    error = snd_config_load(config, input);
    snd_input_close(input);
    error = error < 0 ? error : snd_config_search(config, "pcm." WRAPPER ".slave.pcm", &slave);
    return error < 0 ? error : snd_config_set_string(slave, name);
}

/* The configuration is read afresh, so that a retry finds a PCM that has been defined since. */
static int open_through_plug(const char *name, snd_pcm_t **pcm)
{
    snd_config_t *config = NULL;
    snd_config_update_t *files = NULL;
    int error = snd_config_update_r(&config, &files, NULL);
    if (error < 0) {
        return error;
    }
    error = define_wrapper(config, name);
    if (error >= 0) {
        error = snd_pcm_open_lconf(pcm, WRAPPER, SND_PCM_STREAM_CAPTURE, SND_PCM_NONBLOCK, config);
    }
    snd_config_unref(config);
    snd_config_update_free(files);
    return error;
}

static int set_up(snd_pcm_t *pcm, unsigned *rate)
{
    snd_pcm_hw_params_t *params = NULL;
    unsigned period_us = EK_SPECTRUM_HOP_MS * 1000;
    unsigned buffer_us = BUFFER_US;
    *rate = PREFERRED_RATE;
    int error = snd_pcm_hw_params_malloc(&params);
    error = error < 0 ? error : snd_pcm_hw_params_any(pcm, params);
    error = error < 0 ? error : snd_pcm_hw_params_set_rate_resample(pcm, params, 0);
    error = error < 0 ? error
                      : snd_pcm_hw_params_set_access(pcm, params, SND_PCM_ACCESS_RW_INTERLEAVED);
    /* Not float: plug cannot turn one floating-point format into another. */
    error = error < 0 ? error : snd_pcm_hw_params_set_format(pcm, params, SND_PCM_FORMAT_S32);
    error = error < 0 ? error : snd_pcm_hw_params_set_channels(pcm, params, 1);
    error = error < 0 ? error : snd_pcm_hw_params_set_rate_near(pcm, params, rate, NULL);
    error = error < 0 ? error : snd_pcm_hw_params_set_period_time_near(pcm, params, &period_us, 0);
    error = error < 0 ? error : snd_pcm_hw_params_set_buffer_time_near(pcm, params, &buffer_us, 0);
    error = error < 0 ? error : snd_pcm_hw_params(pcm, params);
    snd_pcm_hw_params_free(params);
    return error;
}

int capture_open(const char *name, snd_pcm_t **pcm, unsigned *rate)
{
    int error = open_through_plug(name, pcm);
    if (error < 0) {
        return error;
    }
    error = set_up(*pcm, rate);
    if (error < 0) {
        snd_pcm_close(*pcm);
    }
    return error;
}

snd_pcm_sframes_t capture_read(snd_pcm_t *pcm, float *samples, size_t frames)
{
    int32_t whole[CAPTURE_MAX_FRAMES];
    const snd_pcm_sframes_t got =
        snd_pcm_readi(pcm, whole, frames < CAPTURE_MAX_FRAMES ? frames : CAPTURE_MAX_FRAMES);
    for (snd_pcm_sframes_t i = 0; i < got; i++) {
        samples[i] = (float)whole[i] / -(float)INT32_MIN;
    }
    return got;
}
