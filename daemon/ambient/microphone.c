#include "daemon/ambient/microphone.h"

#include <pthread.h>
#include <sys/socket.h>

#include "daemon/ambient/capture.h"

#define RETRY_MS 1000

/* The thread before this one may not have let go of the device yet. */
#define HANDOVER_MS 200

/* A PCM without a clock, such as "null", delivers as fast as it is read. */
#define REST_MS 2

#define MAX_DESCRIPTORS 16

struct microphone {
    int socket;
    char name[];
};

/* Returns false, at once, if the socket has been closed. */
static bool rest(const struct microphone *microphone, int ms)
{
    struct pollfd closed = {.fd = microphone->socket, .events = POLLIN};
    return poll(&closed, 1, ms) <= 0;
}

static bool tell(const struct microphone *microphone, const struct microphone_news *news)
{
    return send(microphone->socket, news, sizeof *news, MSG_NOSIGNAL) >= 0;
}

static int await_audio(const struct microphone *microphone, snd_pcm_t *pcm)
{
    struct pollfd fds[1 + MAX_DESCRIPTORS] = {{.fd = microphone->socket, .events = POLLIN}};
    const int count = snd_pcm_poll_descriptors(pcm, fds + 1, MAX_DESCRIPTORS);
    if (count < 0) {
        return count;
    }
    if (poll(fds, (nfds_t)count + 1, MICROPHONE_SILENT_MS) == 0) {
        return -ETIMEDOUT;
    }
    /* Plugins clear their wake-up in this call. The next read reports any error. */
    unsigned short events = 0;
    snd_pcm_poll_descriptors_revents(pcm, fds + 1, (unsigned)count, &events);
    return rest(microphone, REST_MS) ? 0 : -ECANCELED;
}

static int restart(const struct microphone *microphone, snd_pcm_t *pcm)
{
    const int error = rest(microphone, REST_MS) ? snd_pcm_prepare(pcm) : -ECANCELED;
    return error < 0 ? error : snd_pcm_start(pcm);
}

/* Returns why it had to stop. */
static int relay(const struct microphone *microphone, snd_pcm_t *pcm, struct ek_analyser *analyser)
{
    struct microphone_news news = {.after_gap = true};
    float samples[CAPTURE_MAX_FRAMES];
    int error = snd_pcm_start(pcm);
    /* A broken PCM can be ready for ever and yet deliver nothing. Each turn of that rests. */
    for (int idle_ms = 0; error >= 0;) {
        const snd_pcm_sframes_t frames = capture_read(pcm, samples, ek_analyser_wanted(analyser));
        idle_ms = frames > 0 ? 0 : idle_ms + REST_MS;
        if (idle_ms > MICROPHONE_SILENT_MS) {
            error = -ETIMEDOUT;
        } else if (frames == 0 || frames == -EAGAIN || frames == -EINTR) {
            error = await_audio(microphone, pcm);
        } else if (frames == -EPIPE || frames == -ESTRPIPE) {
            news.after_gap = true;
            error = restart(microphone, pcm);
        } else if (frames < 0) {
            error = (int)frames;
        } else if (ek_analyser_add(analyser, samples, (size_t)frames, 1, &news.spectrum)) {
            error = tell(microphone, &news) && rest(microphone, REST_MS) ? 0 : -ECANCELED;
            news.after_gap = false;
        }
    }
    return error;
}

static int listen_once(const struct microphone *microphone)
{
    snd_pcm_t *pcm = NULL;
    unsigned rate = 0;
    int error = capture_open(microphone->name, &pcm, &rate);
    if (error == -EBUSY && rest(microphone, HANDOVER_MS)) {
        error = capture_open(microphone->name, &pcm, &rate);
    }
    if (error < 0) {
        return error;
    }
    struct ek_analyser *analyser = ek_analyser_new(rate, 1);
    error = analyser ? relay(microphone, pcm, analyser) : -ENOMEM;
    ek_analyser_free(analyser);
    snd_pcm_close(pcm);
    return error;
}

/* alsa-lib would repeat its complaints at every retry. */
static void keep_quiet(const char *file, int line, const char *function, int error,
                       const char *format, va_list arguments)
{
    (void)file;
    (void)line;
    (void)function;
    (void)error;
    (void)format;
    (void)arguments;
}

static void *run(void *context)
{
    struct microphone *microphone = context;
    struct microphone_news news = {0};
    snd_lib_error_set_local(keep_quiet);
    do {
        news.error = listen_once(microphone);
    } while (tell(microphone, &news) && rest(microphone, RETRY_MS));
    close(microphone->socket);
    free(microphone);
    return NULL;
}

int microphone_open(const char *pcm_name)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0) {
        return -errno;
    }
    const size_t name_size = strlen(pcm_name) + 1;
    struct microphone *microphone = malloc(sizeof *microphone + name_size);
    pthread_t thread;
    int error = ENOMEM;
    if (microphone) {
        microphone->socket = ends[1];
        memcpy(microphone->name, pcm_name, name_size);
        error = pthread_create(&thread, NULL, run, microphone);
    }
    if (error != 0) {
        free(microphone);
        close(ends[0]);
        close(ends[1]);
        return -error;
    }
    pthread_detach(thread);
    return ends[0];
}
