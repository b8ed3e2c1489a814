/*
 * Feeding a watchdog means waking up, so it is switched off while nothing happens, and on again
 * before the next event is handled. Meanwhile the daemon only waits in the kernel, where it cannot
 * hang. It can be stopped there, though: so the kernel is told to send SIGCONT when a stream stirs.
 */
#include "daemon/watchdog.h"

#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "daemon/clock.h"

#define FEEDS_PER_TIMEOUT 4
#define IDLE_AFTER_US (3 * SECOND_US)

struct watchdog {
    struct streams *streams;
    sd_event_source *timer;
    uint64_t timeout_us;
    uint64_t last_work_us;
    bool on;
    bool fed; /* in this turn of the loop */
};

/* Not the loop's own time, which stands still when a stop interrupts its wait. */
static uint64_t time_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * SECOND_US + (uint64_t)now.tv_nsec / 1000;
}

static void continue_on_input(int socket, bool on)
{
    const int flags = fcntl(socket, F_GETFL);
    if (flags >= 0 && fcntl(socket, F_SETSIG, SIGCONT) == 0 &&
        fcntl(socket, F_SETOWN, getpid()) == 0) {
        fcntl(socket, F_SETFL, on ? flags | O_ASYNC : flags & ~O_ASYNC);
    }
}

static void continue_on_streams(const struct streams *streams, bool on)
{
    continue_on_input(sd_event_source_get_io_fd(streams->listener.source), on);
    for (const struct client *client = streams->clients; client; client = client->next) {
        continue_on_input(client->socket, on);
    }
}

static void feed(struct watchdog *watchdog)
{
    sd_notify(false, "WATCHDOG=1");
    sd_event_source_set_time(watchdog->timer, time_us() + watchdog->timeout_us / FEEDS_PER_TIMEOUT);
    sd_event_source_set_enabled(watchdog->timer, SD_EVENT_ONESHOT);
}

static void switch_on(struct watchdog *watchdog)
{
    watchdog->on = true;
    watchdog->last_work_us = time_us();
    sd_notifyf(false, "WATCHDOG_USEC=%" PRIu64, watchdog->timeout_us);
    continue_on_streams(watchdog->streams, false);
    feed(watchdog);
}

static int on_timer(sd_event_source *source, uint64_t due_us, void *context)
{
    (void)source;
    (void)due_us;
    struct watchdog *watchdog = context;
    watchdog->fed = true;
    watchdog->on = time_us() - watchdog->last_work_us < IDLE_AFTER_US;
    if (watchdog->on) {
        feed(watchdog);
    } else {
        continue_on_streams(watchdog->streams, true);
        sd_notify(false, "WATCHDOG_USEC=0");
    }
    return 0;
}

static int take_turn(struct watchdog *watchdog, sd_event *event)
{
    int result = sd_event_prepare(event);
    result = result == 0 ? sd_event_wait(event, UINT64_MAX) : result;
    if (result <= 0) {
        return result;
    }
    if (!watchdog->on) {
        switch_on(watchdog);
    }
    watchdog->fed = false;
    result = sd_event_dispatch(event);
    if (!watchdog->fed) {
        watchdog->last_work_us = time_us();
    }
    return result;
}

int watchdog_run_loop(struct streams *streams)
{
    sd_event *event = streams->event;
    struct watchdog watchdog = {.streams = streams};
    if (sd_watchdog_enabled(false, &watchdog.timeout_us) <= 0) {
        return sd_event_loop(event);
    }
    int result =
        sd_event_add_time(event, &watchdog.timer, CLOCK_MONOTONIC, UINT64_MAX,
                          watchdog.timeout_us / FEEDS_PER_TIMEOUT / 4, on_timer, &watchdog);
    if (result >= 0) {
        sd_event_source_set_priority(watchdog.timer, SD_EVENT_PRIORITY_IMPORTANT);
        switch_on(&watchdog);
    }
    while (result >= 0 && sd_event_get_state(event) != SD_EVENT_FINISHED) {
        result = take_turn(&watchdog, event);
    }
    sd_event_source_disable_unref(watchdog.timer);
    return result;
}
