#include "tests/hosts/voice.h"

#include <math.h>

#define TONE_HZ 997
#define PERIOD_FRAMES 400
#define BUFFER_US 200000

void require_at(bool condition, const char *text, int line)
{
    if (!condition) {
        fprintf(stderr, "unruly-host: line %d: not so: %s\n", line, text);
        _exit(EXIT_FAILURE);
    }
}

int voice_open(struct voice *voice, const char *name)
{
    *voice = (struct voice){.dbfs = -30};
    int error = snd_pcm_open(&voice->pcm, name, SND_PCM_STREAM_PLAYBACK, 0);
    if (error < 0) {
        return error;
    }
    error = snd_pcm_set_params(voice->pcm, SND_PCM_FORMAT_FLOAT, SND_PCM_ACCESS_RW_INTERLEAVED, 2,
                               VOICE_RATE, 0, BUFFER_US);
    if (error < 0) {
        snd_pcm_close(voice->pcm);
    }
    return error;
}

void voice_play(struct voice *voice, double seconds)
{
    const double amplitude = pow(10, voice->dbfs / 20);
    for (long left = lround(seconds * VOICE_RATE / PERIOD_FRAMES); left > 0; left--) {
        float period[PERIOD_FRAMES][2];
        for (size_t i = 0; i < PERIOD_FRAMES; i++) {
            const double time_s = (double)(voice->frames++ % VOICE_RATE) / VOICE_RATE;
            period[i][0] = period[i][1] = (float)(amplitude * sin(2 * M_PI * TONE_HZ * time_s));
        }
        require(snd_pcm_writei(voice->pcm, period, PERIOD_FRAMES) == PERIOD_FRAMES);
    }
}

void voice_close(struct voice *voice)
{
    require(snd_pcm_drain(voice->pcm) == 0);
    require(snd_pcm_close(voice->pcm) == 0);
}
