#include "daemon/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/file.h"
#include "config/paths.h"
#include "daemon/log.h"
#include "stream/address.h"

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

static int on_connection(sd_event_source *source, int fd, uint32_t events, void *context)
{
    (void)source;
    (void)events;
    const struct listener *listener = context;
    const int socket = accept4(fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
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

/* The folder is locked, so a socket that is already there was left by a daemon that died. */
static int bind_and_listen(int fd, const char *path)
{
    struct sockaddr_un address;
    if (!ek_socket_address(path, &address)) {
        return -ENAMETOOLONG;
    }
    unlink(path);
    const bool done = bind(fd, (const struct sockaddr *)&address, sizeof address) == 0 &&
                      chmod(path, 0666) == 0 && listen(fd, SOMAXCONN) == 0;
    return done ? 0 : -errno;
}

int listener_open(struct listener *listener, sd_event *event, const char *name, int type)
{
    ek_path_runtime(0, name, listener->path);
    const int fd = socket(AF_UNIX, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    int error = fd < 0 ? -errno : bind_and_listen(fd, listener->path);
    if (error == 0) {
        error = sd_event_add_io(event, &listener->source, fd, EPOLLIN, on_connection, listener);
    }
    if (error >= 0) {
        return sd_event_source_set_io_fd_own(listener->source, true);
    }
    log_at(LOG_ERR, "cannot listen on %s: %s", listener->path, strerror(-error));
    if (fd >= 0) {
        close(fd);
    }
    return error;
}

void listener_close(struct listener *listener)
{
    if (listener->source) {
        unlink(listener->path);
        listener->source = sd_event_source_disable_unref(listener->source);
    }
}
