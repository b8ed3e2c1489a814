#include "daemon/bus.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/clock.h"
#include "daemon/log.h"
#include "stream/control_names.h"

#define DRIVER "org.freedesktop.DBus"
#define LOCAL DRIVER ".Local"
#define NAME_IS_QUEUED 2

/* A socket that is missing or dead is watched for. Only other failures count here. */
#define MAX_FAILURES 8
#define FIRST_RETRY_US (SECOND_US / 10)

#define DRIVER_PATIENCE_US (3 * SECOND_US)
#define MAX_UNSENT_SIGNALS 256

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

/* A daemon with a runtime folder of its own stands apart, and joins only a bus that it is given. */
static char *choose_address(void)
{
    const char *user_folder = variable("XDG_RUNTIME_DIR");
    const char *session = variable("DBUS_SESSION_BUS_ADDRESS");
    const char *system = variable("DBUS_SYSTEM_BUS_ADDRESS");
    const char *given = user_folder ? session : system;
    if (variable("EVENKEEL_RUNTIME_DIR")) {
        given = given ? given : session ? session : system;
    } else if (!given) {
        char *usual = NULL;
        const int length = user_folder ? asprintf(&usual, "unix:path=%s/bus", user_folder)
                                       : asprintf(&usual, "unix:path=/run/dbus/system_bus_socket");
        return length < 0 ? NULL : usual;
    }
    /* A bus that restarts has a new guid. */
    const char *guid = given && !strchr(given, ';') ? strstr(given, ",guid=") : NULL;
    return guid ? strndup(given, (size_t)(guid - given)) : given ? strdup(given) : NULL;
}

static int read_credentials(struct bus *bus, sd_bus_message *reply)
{
    uint32_t user = UINT32_MAX;
    const void *groups = NULL;
    size_t size = 0;
    const char *key = NULL;
    int result = sd_bus_message_enter_container(reply, 'a', "{sv}");
    while (result >= 0 && sd_bus_message_enter_container(reply, 'e', "sv") > 0 &&
           sd_bus_message_read(reply, "s", &key) > 0) {
        if (strcmp(key, "UnixUserID") == 0) {
            result = sd_bus_message_read(reply, "v", "u", &user);
        } else if (strcmp(key, "UnixGroupIDs") == 0) {
            result = sd_bus_message_enter_container(reply, 'v', "au");
            result = result < 0 ? result : sd_bus_message_read_array(reply, 'u', &groups, &size);
            result = result < 0 ? result : sd_bus_message_exit_container(reply);
        } else {
            result = sd_bus_message_skip(reply, "v");
        }
        result = result < 0 ? result : sd_bus_message_exit_container(reply);
    }
    if (result < 0 || user == UINT32_MAX) {
        return -EBADMSG;
    }
    bus->caller = caller_new(bus->streams, user, groups, size / sizeof(gid_t));
    return 0;
}

/*
 * Not sd_bus_query_sender_creds: that takes the groups from /proc, where the process may have been
 * replaced since. The bus noted them as it connected.
 */
static int identify_sender(sd_bus_message *message, void *context, sd_bus_error *error)
{
    struct bus *bus = context;
    const char *sender = sd_bus_message_get_sender(message);
    if (!sd_bus_message_is_method_call(message, NULL, NULL) ||
        (sender && strcmp(sender, bus->sender) == 0)) {
        return 0;
    }
    sd_bus_message *reply = NULL;
    int result = sd_bus_call_method(bus->connection, DRIVER, "/org/freedesktop/DBus", DRIVER,
                                    "GetConnectionCredentials", NULL, &reply, "s", sender);
    result = result < 0 ? result : read_credentials(bus, reply);
    sd_bus_message_unref(reply);
    if (result < 0) {
        return sd_bus_error_set(error, SD_BUS_ERROR_ACCESS_DENIED,
                                "the bus does not say who is calling");
    }
    snprintf(bus->sender, sizeof bus->sender, "%s", sender);
    return 0;
}

static int on_name(sd_bus_message *reply, void *context, sd_bus_error *error)
{
    (void)error;
    struct bus *bus = context;
    const sd_bus_error *refusal = sd_bus_message_get_error(reply);
    uint32_t outcome = 0;
    /* From here on, the only calls are those that the whole daemon waits for. */
    sd_bus_set_method_call_timeout(bus->connection, DRIVER_PATIENCE_US);
    if (refusal) {
        log_at(LOG_WARNING, "cannot serve " EK_CONTROL_BUS_NAME " on D-Bus: %s", refusal->message);
    } else if (sd_bus_message_read(reply, "u", &outcome) > 0) {
        bus->failures = 0;
        log_at(LOG_INFO, "%s " EK_CONTROL_BUS_NAME " on %s",
               outcome == NAME_IS_QUEUED ? "another daemon serves" : "serving", bus->address);
    }
    return 0;
}

static void join(struct bus *bus);

static int on_retry(sd_event_source *source, uint64_t now_us, void *bus)
{
    (void)source;
    (void)now_us;
    join(bus);
    return 0;
}

static void leave(struct bus *bus)
{
    bus->connection = sd_bus_close_unref(bus->connection);
    bus->sender[0] = '\0';
    if (bus->failures < MAX_FAILURES) {
        clock_call_in(bus->streams->event, &bus->retry_timer, FIRST_RETRY_US << bus->failures++,
                      on_retry, bus);
    } else {
        log_at(LOG_WARNING, "cannot join the bus at %s; a reload tries again", bus->address);
    }
}

static int on_disconnected(sd_bus_message *signal, void *bus, sd_bus_error *error)
{
    (void)signal;
    (void)error;
    leave(bus);
    return 0;
}

static bool start(struct bus *bus, sd_bus *connection)
{
    return sd_bus_set_address(connection, bus->address) >= 0 &&
           sd_bus_set_bus_client(connection, true) >= 0 &&
           sd_bus_set_watch_bind(connection, true) >= 0 &&
           sd_bus_set_close_on_exit(connection, false) >= 0 &&
           sd_bus_negotiate_fds(connection, false) >= 0 &&
           sd_bus_add_filter(connection, NULL, identify_sender, bus) >= 0 &&
           object_serve(connection, &bus->caller) >= 0 &&
           sd_bus_match_signal_async(connection, NULL, LOCAL, NULL, LOCAL, "Disconnected",
                                     on_disconnected, NULL, bus) >= 0 &&
           sd_bus_start(connection) >= 0 &&
           sd_bus_request_name_async(connection, NULL, EK_CONTROL_BUS_NAME, SD_BUS_NAME_QUEUE,
                                     on_name, bus) >= 0 &&
           sd_bus_attach_event(connection, bus->streams->event, SD_EVENT_PRIORITY_NORMAL) >= 0;
}

static void join(struct bus *bus)
{
    bus->retry_timer = sd_event_source_disable_unref(bus->retry_timer);
    if (sd_bus_new(&bus->connection) < 0 || !start(bus, bus->connection)) {
        leave(bus);
    }
}

void bus_open(struct bus *bus, struct streams *streams)
{
    *bus = (struct bus){
        .streams = streams,
        .address = choose_address(),
        .caller = caller_new(streams, (uid_t)-1, NULL, 0),
    };
    bus_retry(bus);
}

void bus_close(struct bus *bus)
{
    sd_event_source_disable_unref(bus->retry_timer);
    sd_bus_close_unref(bus->connection);
    free(bus->address);
    *bus = (struct bus){0};
}

void bus_retry(struct bus *bus)
{
    if (bus->address && !bus->connection) {
        bus->failures = 0;
        join(bus);
    }
}

void bus_tell(struct bus *bus, void (*tell)(sd_bus *connection, void *what), void *what)
{
    uint64_t unsent = 0;
    if (bus->connection && sd_bus_is_ready(bus->connection) > 0 &&
        sd_bus_get_n_queued_write(bus->connection, &unsent) >= 0 && unsent < MAX_UNSENT_SIGNALS) {
        tell(bus->connection, what);
    }
}
