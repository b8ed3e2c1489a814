#include "daemon/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "config/file.h"
#include "config/paths.h"
#include "daemon/log.h"
#include "stream/address.h"

/* Each stream that waits here pins its shared memory. */
#define BACKLOG 256

/* Kept in hand, so that a caller can be turned away even when no descriptor is free. */
static int spare_fd = -1;

int listener_lock_folder(void)
{
    char path[PATH_MAX];
    int error = ek_path_runtime(0, "", path) ? ek_file_make_folder(path, 0755) : -ENAMETOOLONG;
    if (error < 0) {
        log_at(LOG_ERR, "cannot make the runtime folder %s: %s; EVENKEEL_RUNTIME_DIR names another",
               path, strerror(-error));
        return error;
    }
    ek_path_runtime(0, "daemon.lock", path);
    const int lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) == 0) {
        return lock;
    }
    error = -errno;
    log_at(LOG_ERR, "cannot lock %s: %s", path,
           error == -EWOULDBLOCK ? "another evenkeeld is already running" : strerror(-error));
    if (lock >= 0) {
        close(lock);
    }
    return error;
}

static bool turn_away(int fd)
{
    static bool logged;
    if (!logged) {
        log_at(LOG_WARNING, "turning callers away: %s", strerror(errno));
        logged = true;
    }
    close(spare_fd);
    const int socket = accept4(fd, NULL, NULL, SOCK_CLOEXEC);
    if (socket >= 0) {
        close(socket);
    }
    spare_fd = open("/", O_PATH | O_CLOEXEC);
    return socket >= 0;
}

/* Edge-triggered, and armed again only after progress: no lasting error can make the loop spin. */
static int on_connection(sd_event_source *source, int fd, uint32_t events, void *context)
{
    (void)events;
    const struct listener *listener = context;
    const int socket = accept4(fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (socket >= 0 || errno == ECONNABORTED || (errno == EMFILE && turn_away(fd))) {
        sd_event_source_set_io_events(source, EPOLLIN | EPOLLET);
    }
    if (socket < 0) {
        return 0;
    }
    struct ucred peer;
    socklen_t size = sizeof peer;
    if (getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0) {
        listener->accepted(listener->context, socket, &peer);
    } else {
        close(socket);
    }
    return 0;
}

/* The service manager may be listening for a daemon that it has yet to start. */
static bool is_served(const struct sockaddr_un *address, int type)
{
    const int probe = socket(AF_UNIX, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (probe < 0) {
        return false;
    }
    const bool served = connect(probe, (const struct sockaddr *)address, sizeof *address) == 0;
    close(probe);
    return served;
}

static int bind_and_listen(int fd, const char *path, int type)
{
    struct sockaddr_un address;
    if (!ek_socket_address(path, &address)) {
        return -ENAMETOOLONG;
    }
    if (is_served(&address, type)) {
        return -EADDRINUSE;
    }
    unlink(path);
    const bool done = bind(fd, (const struct sockaddr *)&address, sizeof address) == 0 &&
                      chmod(path, 0666) == 0 && listen(fd, BACKLOG) == 0;
    return done ? 0 : -errno;
}

/* The socket and its path, or -1. */
static int inherit(const char *name, int type, char path[PATH_MAX])
{
    const int end = SD_LISTEN_FDS_START + sd_listen_fds(false);
    for (int fd = SD_LISTEN_FDS_START; fd < end; fd++) {
        struct sockaddr_un address = {0};
        socklen_t size = sizeof address - 1;
        if (sd_is_socket(fd, AF_UNIX, type, true) > 0 &&
            getsockname(fd, (struct sockaddr *)&address, &size) == 0 &&
            strcmp(basename(address.sun_path), name) == 0 && fcntl(fd, F_SETFL, O_NONBLOCK) == 0) {
            snprintf(path, PATH_MAX, "%s", address.sun_path);
            return fd;
        }
    }
    return -1;
}

int listener_open(struct listener *listener, sd_event *event, const char *name, int type)
{
    int error = 0;
    int fd = inherit(name, type, listener->path);
    listener->inherited = fd >= 0;
    if (!listener->inherited) {
        ek_path_runtime(0, name, listener->path);
        fd = socket(AF_UNIX, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
        error = fd < 0 ? -errno : bind_and_listen(fd, listener->path, type);
    }
    if (error == 0) {
        error = sd_event_add_io(event, &listener->source, fd, EPOLLIN | EPOLLET, on_connection,
                                listener);
    }
    if (error >= 0) {
        spare_fd = spare_fd < 0 ? open("/", O_PATH | O_CLOEXEC) : spare_fd;
        return sd_event_source_set_io_fd_own(listener->source, true);
    }
    log_at(LOG_ERR, "cannot listen on %s: %s", listener->path,
           error == -EADDRINUSE ? "something else does; is evenkeeld.socket active?"
                                : strerror(-error));
    if (fd >= 0) {
        close(fd);
    }
    return error;
}

void listener_close(struct listener *listener)
{
    if (listener->source && !listener->inherited) {
        unlink(listener->path);
    }
    listener->source = sd_event_source_disable_unref(listener->source);
}
