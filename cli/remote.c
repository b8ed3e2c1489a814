#include "cli/remote.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "cli/json_output.h"
#include "cli/messages.h"
#include "stream/control_names.h"
#include "stream/dial.h"

#define PATIENCE_S 10

bool remote_is_there(void)
{
    char path[PATH_MAX];
    const int fd = ek_socket_dial(EK_CONTROL_SOCKET, SOCK_STREAM, path);
    return fd >= 0 && close(fd) == 0;
}

/* sd-bus would give a daemon that has stopped 90 s to answer its greeting. */
static int await_greeting(sd_bus *bus, uint64_t patience_us)
{
    int result = sd_bus_start(bus);
    while (patience_us > 0 && result >= 0 && sd_bus_is_ready(bus) <= 0) {
        result = sd_bus_process(bus, NULL);
        if (result == 0 && sd_bus_wait(bus, patience_us) == 0) {
            result = -ETIMEDOUT;
        }
    }
    return result;
}

int remote_open(struct remote *remote, unsigned patience_s)
{
    const uint64_t patience_us = patience_s * UINT64_C(1000000);
    *remote = (struct remote){0};
    const int fd = ek_socket_dial(EK_CONTROL_SOCKET, SOCK_STREAM, remote->path);
    if (fd < 0) {
        return fd;
    }
    struct ucred peer = {0};
    getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
    remote->pid = peer.pid;
    int result = sd_bus_new(&remote->bus);
    result = result < 0 ? result : sd_bus_set_fd(remote->bus, fd, fd);
    if (result < 0) {
        close(fd);
    }
    result = result < 0 ? result : sd_bus_set_method_call_timeout(remote->bus, patience_us);
    result = result < 0 ? result : await_greeting(remote->bus, patience_us);
    if (result < 0) {
        remote_close(remote);
    }
    return result < 0 ? result : 0;
}

void remote_close(struct remote *remote)
{
    remote->bus = sd_bus_close_unref(remote->bus);
}

sd_bus_message *remote_query(const struct remote *remote, const char *method)
{
    sd_bus_message *reply = NULL;
    if (remote->bus) {
        sd_bus_call_method(remote->bus, NULL, EK_CONTROL_PATH, EK_CONTROL_INTERFACE, method, NULL,
                           &reply, NULL);
    }
    return reply;
}

/* The arguments are `items` unless that is NULL, and then those that `types` describes. */
static int call(const char *method, sd_bus_message **reply, char **items, const char *types, ...)
{
    struct remote remote;
    int result = remote_open(&remote, PATIENCE_S);
    if (result < 0) {
        return fail("cannot reach the daemon at %s: %s. Is evenkeeld running?", remote.path,
                    strerror(-result));
    }
    sd_bus_message *request = NULL;
    sd_bus_error error = SD_BUS_ERROR_NULL;
    va_list arguments;
    va_start(arguments, types);
    result = sd_bus_message_new_method_call(remote.bus, &request, NULL, EK_CONTROL_PATH,
                                            EK_CONTROL_INTERFACE, method);
    result = result < 0 || !items ? result : sd_bus_message_append_strv(request, items);
    result = result < 0 ? result : sd_bus_message_appendv(request, types, arguments);
    result = result < 0 ? result : sd_bus_call(remote.bus, request, 0, &error, reply);
    va_end(arguments);

    int status = EXIT_SUCCESS;
    if (sd_bus_error_has_name(&error, SD_BUS_ERROR_INVALID_ARGS)) {
        status = refuse("%s", error.message);
    } else if (result < 0) {
        status = fail("the daemon did not do that: %s",
                      error.message ? error.message : strerror(-result));
    }
    sd_bus_error_free(&error);
    sd_bus_message_unref(request);
    remote_close(&remote);
    return status;
}

int remote_ask(const char *method, sd_bus_message **reply)
{
    return call(method, reply, NULL, "");
}

int remote_change(const char *method, char **items)
{
    sd_bus_message *reply = NULL;
    const char *warning = NULL;
    const int status = call(method, &reply, items, "");
    if (status == EXIT_SUCCESS && sd_bus_message_read(reply, "s", &warning) > 0 && *warning) {
        say("%s", warning);
    }
    sd_bus_message_unref(reply);
    return status;
}

int remote_save_preset(const char *name, const char *text, bool replace, sd_bus_message **reply)
{
    return call("SavePreset", reply, NULL, "ssb", name, text, (int)replace);
}

static json_object *read_variant(sd_bus_message *reply)
{
    const char *text = NULL;
    double number = 0;
    uint32_t count = 0;
    if (sd_bus_message_read(reply, "v", "s", &text) > 0) {
        return json_object_new_string(text);
    }
    if (sd_bus_message_read(reply, "v", "d", &number) > 0) {
        return json_measurement(number);
    }
    if (sd_bus_message_read(reply, "v", "u", &count) > 0) {
        return json_object_new_int64(count);
    }
    sd_bus_message_skip(reply, "v");
    return NULL;
}

json_object *remote_read_object(sd_bus_message *reply)
{
    if (sd_bus_message_enter_container(reply, 'a', "{sv}") <= 0) {
        return NULL;
    }
    json_object *object = json_object_new_object();
    const char *key = NULL;
    while (sd_bus_message_enter_container(reply, 'e', "sv") > 0 &&
           sd_bus_message_read(reply, "s", &key) > 0) {
        json_object_object_add(object, key, read_variant(reply));
        sd_bus_message_exit_container(reply);
    }
    sd_bus_message_exit_container(reply);
    return object;
}
