#include "cli/room/duplex.h"

#include <alsa/asoundlib.h>
#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

#include "cli/messages.h"
#include "cli/progress.h"
#include "cli/room/direct_pcm.h"
#include "stream/samples.h"

#define CHUNK_FRAMES 256

/* Some cards open with all their channels or none. */
#define MOST_DEVICE_CHANNELS 64

/* Latency does not matter here; a lost sample does. */
#define BUFFER_US 500000
#define PERIOD_US 50000
#define PATIENCE_S 5

static const struct encoding {
    snd_pcm_format_t format;
    enum ek_sample_type type;
} encodings[] = {
    {SND_PCM_FORMAT_S32, EK_SAMPLE_S32},
    {SND_PCM_FORMAT_FLOAT, EK_SAMPLE_FLOAT},
    {SND_PCM_FORMAT_S24, EK_SAMPLE_S24},
    {SND_PCM_FORMAT_S16, EK_SAMPLE_S16},
};

/* One direction. Each has a thread, since the two devices may follow different clocks. */
struct side {
    const char *name;
    snd_pcm_stream_t stream;
    const struct ek_response *wave;
    unsigned channels;
    unsigned speakers;
    atomic_bool *given_up;
    snd_pcm_t *pcm;
    const struct encoding *encoding;
    int error;
    _Alignas(int32_t) char bytes[sizeof(int32_t) * CHUNK_FRAMES * MOST_DEVICE_CHANNELS];
};

static const char *purpose(const struct side *side)
{
    return side->stream == SND_PCM_STREAM_PLAYBACK ? "play on" : "record from";
}

/* Returns what the device cannot do, or NULL. */
static const char *choose_params(struct side *side, snd_pcm_hw_params_t *params)
{
    snd_pcm_t *pcm = side->pcm;
    if (snd_pcm_hw_params_any(pcm, params) < 0 ||
        snd_pcm_hw_params_set_access(pcm, params, SND_PCM_ACCESS_RW_INTERLEAVED) < 0) {
        return "interleaved samples";
    }
    for (size_t i = 0; !side->encoding && i < sizeof encodings / sizeof encodings[0]; i++) {
        if (snd_pcm_hw_params_set_format(pcm, params, encodings[i].format) >= 0) {
            side->encoding = &encodings[i];
        }
    }
    if (!side->encoding) {
        return "a usual sample format";
    }
    if (snd_pcm_hw_params_set_channels_min(pcm, params, &side->channels) < 0 ||
        snd_pcm_hw_params_set_channels_first(pcm, params, &side->channels) < 0 ||
        side->channels > MOST_DEVICE_CHANNELS) {
        return "that many channels";
    }
    if (snd_pcm_hw_params_set_rate(pcm, params, side->wave->format.rate, 0) < 0) {
        return "that --rate";
    }
    snd_pcm_hw_params_set_buffer_time_near(pcm, params, &(unsigned){BUFFER_US}, NULL);
    snd_pcm_hw_params_set_period_time_near(pcm, params, &(unsigned){PERIOD_US}, NULL);
    return NULL;
}

static int open_side(struct side *side)
{
    snd_pcm_hw_params_t *params = NULL;
    snd_pcm_hw_params_alloca(&params);
    int error = snd_pcm_open(&side->pcm, side->name, side->stream, SND_PCM_NONBLOCK);
    const char *lack = error < 0 ? NULL : choose_params(side, params);
    if (lack) {
        return fail(
            "cannot %s \"%s\": it does not offer %s; a plug PCM, such as plughw:0, converts",
            purpose(side), side->name, lack);
    }
    error = error < 0 ? error : snd_pcm_hw_params(side->pcm, params);
    /* An ioplug learns that it must not block from this call only. */
    error = error < 0 ? error : snd_pcm_nonblock(side->pcm, 1);
    return error < 0 ? fail("cannot %s \"%s\": %s", purpose(side), side->name, snd_strerror(error))
                     : EXIT_SUCCESS;
}

static struct ek_pcm_area area_of(struct side *side, size_t channel)
{
    const size_t sample_bytes = (size_t)snd_pcm_samples_to_bytes(side->pcm, 1);
    return (struct ek_pcm_area){side->bytes + channel * sample_bytes,
                                side->channels * sample_bytes};
}

/* These two return how many frames they moved, or a negative errno. */
static snd_pcm_sframes_t play_some(struct side *side, size_t at, size_t frames)
{
    for (size_t c = 0; c < side->channels; c++) {
        const bool plays = c < EK_MAX_CHANNELS && (side->speakers >> c & 1);
        double values[CHUNK_FRAMES];
        for (size_t i = 0; i < frames; i++) {
            values[i] = plays ? side->wave->channel[0][at + i] : 0;
        }
        ek_samples_write(side->encoding->type, area_of(side, c), values, frames);
    }
    return snd_pcm_writei(side->pcm, side->bytes, frames);
}

static snd_pcm_sframes_t record_some(struct side *side, size_t at, size_t frames)
{
    const snd_pcm_sframes_t count = snd_pcm_readi(side->pcm, side->bytes, frames);
    for (size_t c = 0; count > 0 && c < side->wave->format.channels; c++) {
        double values[CHUNK_FRAMES];
        ek_samples_read(side->encoding->type, area_of(side, c), values, (size_t)count);
        for (size_t i = 0; i < (size_t)count; i++) {
            side->wave->channel[c][at + i] = isfinite(values[i]) ? (float)values[i] : 0;
        }
    }
    return count;
}

static time_t now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec;
}

/* The sound must end in more silence than the buffer holds, for that is never drained. */
static void *run_side(void *context)
{
    struct side *side = context;
    const struct ek_response *wave = side->wave;
    const bool plays = side->stream == SND_PCM_STREAM_PLAYBACK;
    struct progress progress = progress_start((int64_t)wave->frames, wave->format.rate);
    progress.visible = progress.visible && !plays;
    time_t moved_s = now_s();
    for (size_t at = 0; at < wave->frames && !*side->given_up;) {
        const size_t frames = wave->frames - at < CHUNK_FRAMES ? wave->frames - at : CHUNK_FRAMES;
        const snd_pcm_sframes_t count = (plays ? play_some : record_some)(side, at, frames);
        const bool waiting = count == 0 || count == -EAGAIN;
        if (count > 0) {
            at += (size_t)count;
            moved_s = now_s();
            progress_show(&progress, (int64_t)at);
        } else if (waiting && now_s() - moved_s <= PATIENCE_S) {
            snd_pcm_wait(side->pcm, PERIOD_US / 1000);
        } else {
            side->error = waiting ? -ETIMEDOUT : (int)count;
            *side->given_up = true;
        }
    }
    progress_end(&progress);
    return NULL;
}

static int explain(const struct side *side)
{
    const char *cause = side->error == -EPIPE ? "samples were lost, which spoils a sweep; try again"
                        : side->error == -ETIMEDOUT ? "the device has stalled"
                                                    : snd_strerror(side->error);
    return side->error < 0 ? fail("cannot %s \"%s\": %s", purpose(side), side->name, cause)
                           : EXIT_SUCCESS;
}

static int run_both(struct side *player, struct side *recorder)
{
    pthread_t thread;
    const int error = pthread_create(&thread, NULL, run_side, player);
    if (error != 0) {
        return fail("cannot start a thread: %s", strerror(error));
    }
    run_side(recorder);
    pthread_join(thread, NULL);
    return explain(player) == EXIT_SUCCESS ? explain(recorder) : EXIT_FAILURE;
}

int duplex_run(const struct duplex *duplex, const struct ek_response *sound,
               struct ek_response *recording)
{
    const char *playback = duplex->playback ? duplex->playback : "default";
    playback = duplex->through_evenkeel ? playback : direct_pcm(duplex->playback);
    if (!playback) {
        return EXIT_FAILURE;
    }
    atomic_bool given_up = false;
    struct side player = {.name = playback,
                          .stream = SND_PCM_STREAM_PLAYBACK,
                          .wave = sound,
                          .channels = duplex->channels,
                          .speakers = duplex->speakers,
                          .given_up = &given_up};
    struct side recorder = {.name = duplex->capture,
                            .stream = SND_PCM_STREAM_CAPTURE,
                            .wave = recording,
                            .channels = recording->format.channels,
                            .given_up = &given_up};
    int status = open_side(&recorder);
    status = status == EXIT_SUCCESS ? open_side(&player) : status;
    status = status == EXIT_SUCCESS ? run_both(&player, &recorder) : status;
    if (player.pcm) {
        snd_pcm_close(player.pcm);
    }
    if (recorder.pcm) {
        snd_pcm_close(recorder.pcm);
    }
    return status;
}
