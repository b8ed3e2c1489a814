#include "daemon/ambient/ambient.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/ambient/microphone.h"
#include "daemon/clock.h"
#include "daemon/log.h"
#include "dsp/ambient/noise.h"

#define WATCH_US (MICROPHONE_SILENT_MS * UINT64_C(1000))

/* The estimate outlasts the gap between two tracks, but not a stop. */
#define ESTIMATE_KEEPS_US (30 * SECOND_US)

/* A microphone is back once it has worked for 2 s, so that one that flickers is logged once. */
#define BACK_AFTER_HOPS (2000 / EK_SPECTRUM_HOP_MS)

struct ambient {
    sd_event *event;
    char *name; /* of the latest microphone, also while it is closed */
    bool wanted;
    sd_event_source *news;
    sd_event_source *watch;

    struct ek_noise *noise; /* NULL until the microphone delivers, and once it is lost */
    uint64_t heard_us;
    unsigned hops_until_back; /* above 0 while its loss stands in the log */
};

struct ambient *ambient_new(sd_event *event)
{
    struct ambient *ambient = calloc(1, sizeof *ambient);
    if (ambient) {
        ambient->event = event;
    }
    return ambient;
}

static void close_microphone(struct ambient *ambient)
{
    ambient->wanted = false;
    ambient->news = sd_event_source_disable_unref(ambient->news);
    ambient->watch = sd_event_source_disable_unref(ambient->watch);
}

static void forget_room(struct ambient *ambient)
{
    ek_noise_free(ambient->noise);
    ambient->noise = NULL;
}

void ambient_free(struct ambient *ambient)
{
    if (ambient) {
        close_microphone(ambient);
        forget_room(ambient);
        free(ambient->name);
        free(ambient);
    }
}

static const char *cause_of(int error)
{
    switch (error) {
    case -ENOENT:
        return "ALSA knows no such capture device";
    case -ETIMEDOUT:
        return "it delivers no audio";
    default:
        return strerror(-error);
    }
}

static void lose(struct ambient *ambient, int error)
{
    if (ambient->hops_until_back == 0) {
        log_at(LOG_WARNING, "cannot read the microphone '%s': %s; retrying", ambient->name,
               cause_of(error));
    }
    ambient->hops_until_back = BACK_AFTER_HOPS;
    forget_room(ambient);
}

static void hear(struct ambient *ambient, const struct microphone_news *news)
{
    if (!ambient->noise) {
        ambient->noise = ek_noise_new();
    }
    if (!ambient->noise) {
        lose(ambient, -ENOMEM);
        return;
    }
    if (ambient->hops_until_back > 0 && --ambient->hops_until_back == 0) {
        log_at(LOG_INFO, "the microphone '%s' is back", ambient->name);
    }
    if (news->after_gap) {
        ek_noise_skip(ambient->noise);
    }
    ek_noise_hear(ambient->noise, &news->spectrum);
    ambient->heard_us = clock_now_us(ambient->event);
}

static int on_news(sd_event_source *source, int socket, uint32_t events, void *context)
{
    (void)source;
    (void)events;
    struct microphone_news news;
    if (recv(socket, &news, sizeof news, MSG_DONTWAIT) != sizeof news) {
        return 0;
    }
    if (news.error < 0) {
        lose(context, news.error);
    } else {
        hear(context, &news);
    }
    return 0;
}

static int start_thread(struct ambient *ambient)
{
    const int socket = microphone_open(ambient->name);
    if (socket < 0) {
        return socket;
    }
    const int error =
        sd_event_add_io(ambient->event, &ambient->news, socket, EPOLLIN, on_news, ambient);
    if (error < 0) {
        close(socket);
        return error;
    }
    sd_event_source_set_io_fd_own(ambient->news, true);
    /* After a stall, what was played must be known before what was heard is judged. */
    return sd_event_source_set_priority(ambient->news, SD_EVENT_PRIORITY_NORMAL + 1);
}

/* Notices a thread that is stuck in a driver, or that could not be started. */
static int on_watch(sd_event_source *source, uint64_t due_us, void *context)
{
    (void)due_us;
    struct ambient *ambient = context;
    const uint64_t now_us = clock_now_us(ambient->event);
    if (now_us - ambient->heard_us >= WATCH_US) {
        lose(ambient, -ETIMEDOUT);
    }
    if (!ambient->news) {
        start_thread(ambient);
    }
    sd_event_source_set_time(source, now_us + WATCH_US);
    return sd_event_source_set_enabled(source, SD_EVENT_ONESHOT);
}

static void open_microphone(struct ambient *ambient, bool is_new)
{
    const uint64_t now_us = clock_now_us(ambient->event);
    if (is_new) {
        forget_room(ambient);
    } else if (ambient->noise && now_us - ambient->heard_us > ESTIMATE_KEEPS_US) {
        ek_noise_expire(ambient->noise);
    }
    ambient->wanted = true;
    const int error = start_thread(ambient);
    if (error == -ENOSYS) {
        if (is_new) {
            log_at(LOG_WARNING, "cannot use '%s': built without ALSA, so no microphone support",
                   ambient->name);
        }
        return;
    }
    if (error < 0) {
        lose(ambient, error);
    }
    if (sd_event_add_time(ambient->event, &ambient->watch, CLOCK_MONOTONIC, now_us + WATCH_US, 0,
                          on_watch, ambient) >= 0) {
        sd_event_source_set_priority(ambient->watch, SD_EVENT_PRIORITY_IDLE);
    }
}

void ambient_listen(struct ambient *ambient, const char *pcm_name)
{
    if (!pcm_name || !*pcm_name) {
        close_microphone(ambient);
        return;
    }
    const bool is_new = !ambient->name || strcmp(ambient->name, pcm_name) != 0;
    if (is_new) {
        close_microphone(ambient);
        free(ambient->name);
        ambient->name = strdup(pcm_name);
        ambient->hops_until_back = 0;
    }
    if (ambient->name && !ambient->wanted) {
        open_microphone(ambient, is_new);
    }
}

bool ambient_is_listening(const struct ambient *ambient)
{
    return ambient->wanted && ambient->noise;
}

void ambient_hear_output(struct ambient *ambient, const void *stream,
                         const struct ek_format *format, const float *interleaved, size_t frames,
                         float gain_db)
{
    if (ambient_is_listening(ambient)) {
        ek_noise_play(ambient->noise, stream, format, interleaved, frames, gain_db);
    }
}

void ambient_forget(struct ambient *ambient, const void *stream)
{
    if (ambient->noise) {
        ek_noise_forget(ambient->noise, stream);
    }
}

bool ambient_noise_db(const struct ambient *ambient, float *dbfs)
{
    return ambient_is_listening(ambient) && ek_noise_dbfs(ambient->noise, dbfs);
}
