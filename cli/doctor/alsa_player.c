#include "cli/doctor/alsa_player.h"

#include "cli/doctor/checks.h"
#include "cli/doctor/probe.h"
#include "cli/routing/alsa_tree.h"
#include "stream/version.h"

#define BUFFER_US 300000
#define WRITES_PER_SECOND 50

static snd_config_t *look(struct alsa_trial *trial)
{
    snd_config_t *tree = NULL;
    trial->error = snd_config_update_ref(&tree);
    if (trial->error < 0) {
        return NULL;
    }
    trial->passes_evenkeel = ek_alsa_tree_passes(tree, trial->pcm, "evenkeel");
    trial->passes_server = ek_alsa_tree_passes(tree, trial->pcm, "pipewire") ||
                           ek_alsa_tree_passes(tree, trial->pcm, "pulse");
    trial->knows_evenkeel = ek_alsa_tree_find(tree, "evenkeel", false) != NULL;
    trial->step = ALSA_ROUTING;
    return tree;
}

int alsa_trial_look(void *trial)
{
    return look(trial) ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* In each of these formats, silence is all zeros. */
static int set_up(snd_pcm_t *pcm, unsigned *rate, snd_pcm_uframes_t *buffer_frames)
{
    static const snd_pcm_format_t formats[] = {SND_PCM_FORMAT_S16,   SND_PCM_FORMAT_S32,
                                               SND_PCM_FORMAT_S24,   SND_PCM_FORMAT_S24_3LE,
                                               SND_PCM_FORMAT_FLOAT, SND_PCM_FORMAT_FLOAT64};
    snd_pcm_hw_params_t *params = NULL;
    snd_pcm_hw_params_alloca(&params);
    int error = snd_pcm_hw_params_any(pcm, params);
    error = error < 0 ? error
                      : snd_pcm_hw_params_set_access(pcm, params, SND_PCM_ACCESS_RW_INTERLEAVED);
    size_t i = 0;
    while (i + 1 < sizeof formats / sizeof formats[0] &&
           snd_pcm_hw_params_test_format(pcm, params, formats[i]) < 0) {
        i++;
    }
    error = error < 0 ? error : snd_pcm_hw_params_set_format(pcm, params, formats[i]);
    error = error < 0 ? error : snd_pcm_hw_params_set_channels_near(pcm, params, &(unsigned){2});
    error = error < 0 ? error : snd_pcm_hw_params_set_rate_near(pcm, params, rate, NULL);
    error = error < 0
                ? error
                : snd_pcm_hw_params_set_buffer_time_near(pcm, params, &(unsigned){BUFFER_US}, NULL);
    snd_pcm_hw_params_set_periods_near(pcm, params, &(unsigned){4}, NULL);
    error = error < 0 ? error : snd_pcm_hw_params(pcm, params);
    return error < 0 ? error : snd_pcm_hw_params_get_buffer_size(params, buffer_frames);
}

static void read_version(snd_pcm_t *pcm, char version[EK_NAME_SIZE])
{
    snd_output_t *output = NULL;
    char *dump = NULL;
    if (snd_output_buffer_open(&output) == 0) {
        snd_pcm_dump(pcm, output);
        const size_t size = snd_output_buffer_string(output, &dump);
        ek_version_find(dump, size, version, EK_NAME_SIZE);
        snd_output_close(output);
    }
}

/* By the clock, as some PCMs have none and would take any amount at once. */
static int play(snd_pcm_t *pcm, unsigned rate, snd_pcm_uframes_t buffer_frames,
                struct alsa_trial *trial)
{
    const snd_pcm_uframes_t frames = 2 * rate / WRITES_PER_SECOND;
    void *silence = calloc((size_t)snd_pcm_frames_to_bytes(pcm, (snd_pcm_sframes_t)frames), 1);
    snd_pcm_sframes_t result = silence ? 0 : -ENOMEM;
    for (uint64_t taken = 0; result >= 0; usleep(1000000 / WRITES_PER_SECOND)) {
        result = snd_pcm_writei(pcm, silence, frames);
        taken += result > 0 ? (uint64_t)result : 0;
        /* A device that has run dry has played what it had. */
        if (taken > buffer_frames + rate / 5 || result == -EPIPE) {
            trial->step = ALSA_PLAYING;
        }
        if (result < 0) {
            result = result == -EAGAIN ? 0 : snd_pcm_recover(pcm, (int)result, 1);
        }
    }
    free(silence);
    return (int)result;
}

int alsa_trial_play(void *context)
{
    struct alsa_trial *trial = context;
    program_invocation_short_name = DOCTOR_APP;
    snd_config_t *tree = look(trial);
    if (!tree || !trial->passes_evenkeel) {
        trial->lacks_plugin = trial->knows_evenkeel && !ek_alsa_tree_opens_plugin(tree);
        return EXIT_FAILURE;
    }
    snd_pcm_t *pcm = NULL;
    unsigned rate = PROBE_RATE;
    snd_pcm_uframes_t buffer_frames = 0;
    trial->step = ALSA_OPENING;
    trial->error = snd_pcm_open(&pcm, trial->pcm, SND_PCM_STREAM_PLAYBACK, SND_PCM_NONBLOCK);
    if (trial->error < 0) {
        trial->lacks_plugin = trial->knows_evenkeel && !ek_alsa_tree_opens_plugin(tree);
    } else {
        trial->step = ALSA_SETTING_UP;
        trial->error = set_up(pcm, &rate, &buffer_frames);
    }
    if (trial->error >= 0) {
        read_version(pcm, trial->version);
        trial->step = ALSA_STARTING;
        trial->error = play(pcm, rate, buffer_frames, trial);
    }
    return EXIT_FAILURE;
}
