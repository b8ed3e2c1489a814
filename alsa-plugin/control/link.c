#include "alsa-plugin/control/link.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "config/load.h"
#include "config/state.h"
#include "stream/dial.h"
#include "stream/now.h"

#define PATIENCE_MS 2000
#define RETRY_NS 500000000

/* With this many packets unread the socket may have been full, and the newest not yet sent. */
#define BACKLOG 16
#define MAX_PACKETS 1024

int ek_mixer_link_watch(const struct ek_mixer_link *link, int fd)
{
    struct epoll_event readable = {.events = EPOLLIN};
    return fd < 0 || epoll_ctl(link->poll_fd, EPOLL_CTL_ADD, fd, &readable) < 0 ? -errno : 0;
}

static void set_timer(const struct ek_mixer_link *link, long ns)
{
    timerfd_settime(link->timer, 0, &(struct itimerspec){.it_value.tv_nsec = ns}, NULL);
}

static void hang_up(struct ek_mixer_link *link, int error)
{
    if (link->socket >= 0) {
        /* A child of the host may hold the socket too, and then closing it would do neither. */
        epoll_ctl(link->poll_fd, EPOLL_CTL_DEL, link->socket, NULL);
        shutdown(link->socket, SHUT_RDWR);
        close(link->socket);
    }
    link->socket = -1;
    link->error = error;
    set_timer(link, RETRY_NS);
}

static void dial(struct ek_mixer_link *link)
{
    char path[PATH_MAX];
    link->socket = ek_socket_dial(EK_MIXER_SOCKET, SOCK_SEQPACKET, path);
    if (link->socket < 0 || ek_mixer_link_watch(link, link->socket) < 0) {
        hang_up(link, -ECONNREFUSED);
        return;
    }
    set_timer(link, 0);
    link->error = -ETIMEDOUT;
    link->asked = 0;
    link->patience_ms = ek_now_ms() + PATIENCE_MS;
}

/* Returns how many packets there were. */
static unsigned receive(struct ek_mixer_link *link)
{
    unsigned count = 0;
    for (; link->socket >= 0 && count < MAX_PACKETS; count++) {
        const ssize_t size = recv(link->socket, link->packet, sizeof link->packet - 1, 0);
        if (size < 0 && (errno == EAGAIN || errno == EINTR)) {
            break;
        }
        if (size <= 0) {
            hang_up(link, -ECONNREFUSED);
            break;
        }
        link->packet[size] = '\0';
        link->error = ek_mixer_state_read(&link->state, link->packet) ? 0 : -EPROTO;
    }
    return count;
}

static bool is_waiting(const struct ek_mixer_link *link)
{
    return link->error == -ETIMEDOUT || (link->error == 0 && link->state.answered != link->asked);
}

static void await_answer(struct ek_mixer_link *link)
{
    for (int64_t left_ms; is_waiting(link) && (left_ms = link->patience_ms - ek_now_ms()) > 0;) {
        poll(&(struct pollfd){.fd = link->socket, .events = POLLIN}, 1, (int)left_ms);
        receive(link);
    }
}

static int ask(struct ek_mixer_link *link, const char *verb, const char *assignment)
{
    const int size =
        snprintf(link->packet, sizeof link->packet, EK_MIXER_GREETING "%s%s", verb, assignment);
    if (send(link->socket, link->packet, (size_t)size, MSG_NOSIGNAL) < 0) {
        hang_up(link, -ECONNREFUSED);
    }
    link->asked++;
    link->patience_ms = ek_now_ms() + PATIENCE_MS;
    await_answer(link);
    if (is_waiting(link)) {
        /* Hanging up withdraws the request. Nothing waits again until the daemon has spoken. */
        hang_up(link, -ETIMEDOUT);
        dial(link);
        link->patience_ms = 0;
    }
    return link->error;
}

void ek_mixer_link_update(struct ek_mixer_link *link)
{
    uint64_t expirations = 0;
    if (link->socket < 0 && read(link->timer, &expirations, sizeof expirations) > 0) {
        dial(link);
    }
    if (receive(link) >= BACKLOG && link->error == 0) {
        ask(link, "get", "");
    }
}

int ek_mixer_link_reach(struct ek_mixer_link *link)
{
    receive(link);
    if (link->socket < 0) {
        dial(link);
    }
    await_answer(link);
    return link->error;
}

int ek_mixer_link_set(struct ek_mixer_link *link, const char *assignment)
{
    const int error = ask(link, "set ", assignment);
    return error == 0 && *link->state.fault ? -EINVAL : error;
}

static void read_files(struct ek_mixer_state *state, const struct ek_reporter *reporter)
{
    struct ek_config config = {0};
    ek_config_load(&config, NULL, reporter);
    ek_live_changes_find(&config, reporter);
    ek_config_resolve(&config, &(struct ek_identity){0}, &state->settings, NULL);
    ek_config_clear(&config);
    state->preset_count = ek_presets_list(state->presets);
}

int ek_mixer_link_open(struct ek_mixer_link *link, const struct ek_reporter *reporter)
{
    link->socket = link->timer = -1;
    link->poll_fd = epoll_create1(EPOLL_CLOEXEC);
    if (link->poll_fd < 0) {
        return -errno;
    }
    link->timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
    const int error = ek_mixer_link_watch(link, link->timer);

    /* An older daemon leaves out the settings that it does not have. */
    ek_config_resolve(&(struct ek_config){0}, &(struct ek_identity){0}, &link->state.settings,
                      NULL);
    if (error == 0 && ek_mixer_link_reach(link) < 0) {
        read_files(&link->state, reporter);
    }
    return error;
}

void ek_mixer_link_close(struct ek_mixer_link *link)
{
    const int descriptors[] = {link->socket, link->timer, link->poll_fd};
    for (size_t i = 0; i < sizeof descriptors / sizeof descriptors[0]; i++) {
        if (descriptors[i] >= 0) {
            close(descriptors[i]);
        }
    }
}
