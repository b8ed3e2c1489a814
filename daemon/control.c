/*
 * Left to itself, sd-bus would take in messages of 128 MiB, and queue answers without end for a
 * caller who reads none. So each connection is driven from here.
 */
#include "daemon/control.h"

#include <errno.h>
#include <unistd.h>

#include "stream/control_names.h"

#define MAX_CONNECTIONS_PER_USER 32
#define SLOTS_FOR_CHANGERS 32
#define MAX_UNSENT_MESSAGES 32
#define MAX_MESSAGE_BYTES (1024 * 1024)

static void disconnect(struct connection *connection)
{
    connection->source = sd_event_source_disable_unref(connection->source);
    connection->bus = sd_bus_close_unref(connection->bus);
}

static uint64_t unsent(const struct connection *connection)
{
    uint64_t count = 0;
    sd_bus_get_n_queued_write(connection->bus, &count);
    return count;
}

/* sd-bus does not say how much it has read, but the kernel takes that off the peek offset. */
static void renew_allowance(int socket)
{
    setsockopt(socket, SOL_SOCKET, SO_PEEK_OFF, &(int){MAX_MESSAGE_BYTES}, sizeof(int));
}

static bool has_allowance(int socket)
{
    int bytes = -1;
    getsockopt(socket, SOL_SOCKET, SO_PEEK_OFF, &bytes, &(socklen_t){sizeof bytes});
    return bytes != 0;
}

static int on_message(sd_bus_message *message, void *context, sd_bus_error *error)
{
    (void)context;
    (void)error;
    const int socket = sd_bus_get_fd(sd_bus_message_get_bus(message));
    if (!has_allowance(socket)) {
        return -EMSGSIZE;
    }
    renew_allowance(socket);
    return 0;
}

/* One step a turn. While there may be more to do, it is done as soon as the caller has room. */
static int on_ready(sd_event_source *source, int fd, uint32_t events, void *context)
{
    (void)events;
    struct connection *connection = context;
    const int progress = sd_bus_process(connection->bus, NULL);
    if (progress < 0 || sd_bus_is_open(connection->bus) <= 0 || !has_allowance(fd)) {
        disconnect(connection);
    } else {
        const bool busy = progress > 0 || (sd_bus_get_events(connection->bus) & EPOLLOUT);
        sd_event_source_set_io_events(source, busy ? EPOLLOUT : EPOLLIN);
    }
    return 0;
}

/* The bus already owns the socket. */
static bool serve(struct connection *connection, sd_event *event, int socket)
{
    sd_bus *bus = connection->bus;
    sd_id128_t id;
    return sd_id128_randomize(&id) >= 0 && sd_bus_set_server(bus, true, id) >= 0 &&
           sd_bus_negotiate_fds(bus, false) >= 0 && object_serve(bus, &connection->caller) >= 0 &&
           sd_bus_add_filter(bus, NULL, on_message, NULL) >= 0 && sd_bus_start(bus) >= 0 &&
           sd_event_add_io(event, &connection->source, socket, EPOLLOUT, on_ready, connection) >= 0;
}

/* Those who only look can never fill the slots for those who may change settings. */
static struct connection *free_slot(struct control *control, const struct caller *caller)
{
    struct connection *slot = NULL;
    size_t of_user = 0;
    for (size_t i = 0; i < CONTROL_MAX_CONNECTIONS; i++) {
        struct connection *connection = &control->connections[i];
        if (connection->bus) {
            of_user += connection->caller.user == caller->user;
        } else if (caller->may_change || i >= SLOTS_FOR_CHANGERS) {
            slot = connection;
        }
    }
    return of_user < MAX_CONNECTIONS_PER_USER ? slot : NULL;
}

static void on_accepted(void *context, int socket, const struct ucred *peer)
{
    struct control *control = context;
    const struct caller caller = caller_of_socket(control->streams, socket, peer);
    struct connection *connection = free_slot(control, &caller);
    if (!connection || sd_bus_new(&connection->bus) < 0) {
        close(socket);
        return;
    }
    connection->caller = caller;
    renew_allowance(socket);
    sd_bus_set_fd(connection->bus, socket, socket);
    if (!serve(connection, control->streams->event, socket)) {
        disconnect(connection);
    }
}

int control_open(struct control *control, struct streams *streams)
{
    *control = (struct control){
        .streams = streams,
        .listener = {.accepted = on_accepted, .context = control},
    };
    return listener_open(&control->listener, streams->event, EK_CONTROL_SOCKET, SOCK_STREAM);
}

void control_close(struct control *control)
{
    listener_close(&control->listener);
    for (size_t i = 0; i < CONTROL_MAX_CONNECTIONS; i++) {
        disconnect(&control->connections[i]);
    }
}

void control_tell(struct control *control, void (*tell)(sd_bus *connection, void *what), void *what)
{
    for (size_t i = 0; i < CONTROL_MAX_CONNECTIONS; i++) {
        struct connection *connection = &control->connections[i];
        if (!connection->bus || sd_bus_is_ready(connection->bus) <= 0) {
            continue;
        }
        tell(connection->bus, what);
        if (unsent(connection) > MAX_UNSENT_MESSAGES) {
            /* Not disconnect: its own call may be what is being answered. */
            shutdown(sd_bus_get_fd(connection->bus), SHUT_RDWR);
        } else if (unsent(connection) > 0) {
            sd_event_source_set_io_events(connection->source, EPOLLOUT);
        }
    }
}
