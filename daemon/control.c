#include "daemon/control.h"

#include <unistd.h>

#include "stream/control_names.h"

#define MAX_CONNECTIONS_PER_USER 32
#define LOCAL "org.freedesktop.DBus.Local"

static void disconnect(struct connection *connection)
{
    connection->bus = sd_bus_close_unref(connection->bus);
}

static int on_disconnected(sd_bus_message *signal, void *connection, sd_bus_error *error)
{
    (void)signal;
    (void)error;
    disconnect(connection);
    return 0;
}

/* The bus already owns the socket. */
static bool serve(struct connection *connection, sd_event *event)
{
    sd_bus *bus = connection->bus;
    sd_id128_t id;
    return sd_id128_randomize(&id) >= 0 && sd_bus_set_server(bus, true, id) >= 0 &&
           sd_bus_negotiate_fds(bus, false) >= 0 &&
           sd_bus_add_object_vtable(bus, NULL, EK_CONTROL_PATH, EK_CONTROL_INTERFACE, object_vtable,
                                    &connection->caller) >= 0 &&
           sd_bus_match_signal_async(bus, NULL, LOCAL, NULL, LOCAL, "Disconnected", on_disconnected,
                                     NULL, connection) >= 0 &&
           sd_bus_start(bus) >= 0 && sd_bus_attach_event(bus, event, SD_EVENT_PRIORITY_NORMAL) >= 0;
}

static struct connection *free_slot(struct control *control, uid_t user)
{
    struct connection *slot = NULL;
    size_t of_user = 0;
    for (size_t i = 0; i < CONTROL_MAX_CONNECTIONS; i++) {
        struct connection *connection = &control->connections[i];
        slot = connection->bus ? slot : connection;
        of_user += connection->bus && connection->caller.user == user;
    }
    return of_user < MAX_CONNECTIONS_PER_USER ? slot : NULL;
}

static void on_accepted(void *context, int socket, const struct ucred *peer)
{
    struct control *control = context;
    struct connection *connection = free_slot(control, peer->uid);
    if (!connection || sd_bus_new(&connection->bus) < 0) {
        close(socket);
        return;
    }
    connection->caller = caller_of_socket(control->streams, socket, peer);
    sd_bus_set_fd(connection->bus, socket, socket);
    if (!serve(connection, control->streams->event)) {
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
