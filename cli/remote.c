#include "cli/remote.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "cli/messages.h"
#include "config/params.h"
#include "config/paths.h"
#include "stream/address.h"
#include "stream/control_names.h"

#define PATIENCE_S 10

/* A socket, or the negative errno of the first place tried, whose path is then in `first`. */
static int connect_to_daemon(char first[PATH_MAX])
{
    int error = 0;
    char other[PATH_MAX];
    for (size_t i = 0; ek_path_runtime(i, EK_CONTROL_SOCKET, i ? other : first); i++) {
        struct sockaddr_un address;
        errno = ENAMETOOLONG;
        const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
        if (fd >= 0 && ek_socket_address(i ? other : first, &address) &&
            connect(fd, (const struct sockaddr *)&address, sizeof address) == 0) {
            return fd;
        }
        error = error ? error : -errno;
        if (fd >= 0) {
            close(fd);
        }
    }
    return error ? error : -ENAMETOOLONG;
}

bool remote_is_there(void)
{
    char path[PATH_MAX];
    const int fd = connect_to_daemon(path);
    return fd >= 0 && close(fd) == 0;
}

/* sd-bus would give a daemon that has stopped 90 s to answer its greeting. */
static int await_greeting(sd_bus *bus)
{
    int result = sd_bus_start(bus);
    while (result >= 0 && sd_bus_is_ready(bus) <= 0) {
        result = sd_bus_process(bus, NULL);
        if (result == 0 && sd_bus_wait(bus, PATIENCE_S * UINT64_C(1000000)) == 0) {
            result = -ETIMEDOUT;
        }
    }
    return result;
}

static int call(const char *method, char **items, sd_bus_message **reply)
{
    char path[PATH_MAX];
    const int fd = connect_to_daemon(path);
    if (fd < 0) {
        return fail("cannot reach the daemon at %s: %s. Is evenkeeld running?", path,
                    strerror(-fd));
    }
    sd_bus *bus = NULL;
    sd_bus_message *request = NULL;
    sd_bus_error error = SD_BUS_ERROR_NULL;
    int result = sd_bus_new(&bus);
    result = result < 0 ? result : sd_bus_set_fd(bus, fd, fd);
    result = result < 0 ? result : await_greeting(bus);
    result = result < 0 ? result
                        : sd_bus_message_new_method_call(bus, &request, NULL, EK_CONTROL_PATH,
                                                         EK_CONTROL_INTERFACE, method);
    result = result < 0 || !items ? result : sd_bus_message_append_strv(request, items);
    result = result < 0 ? result : sd_bus_call(bus, request, 0, &error, reply);

    int status = EXIT_SUCCESS;
    if (sd_bus_error_has_name(&error, SD_BUS_ERROR_INVALID_ARGS)) {
        status = refuse("%s", error.message);
    } else if (result < 0) {
        status = fail("the daemon did not do that: %s",
                      error.message ? error.message : strerror(-result));
    }
    sd_bus_error_free(&error);
    sd_bus_message_unref(request);
    sd_bus_close_unref(bus);
    return status;
}

int remote_ask(const char *method, sd_bus_message **reply)
{
    return call(method, NULL, reply);
}

int remote_change(const char *method, char **items)
{
    sd_bus_message *reply = NULL;
    const char *warning = NULL;
    const int status = call(method, items, &reply);
    if (status == EXIT_SUCCESS && sd_bus_message_read(reply, "s", &warning) > 0 && *warning) {
        say("%s", warning);
    }
    sd_bus_message_unref(reply);
    return status;
}

int remote_set(const char *key, const char *value)
{
    char text[EK_MESSAGE_SIZE];
    struct ek_settings scratch = {0};
    if (ek_param_parse(ek_param_find(key, NULL), value, &scratch, text) < 0) {
        return refuse("%s", text);
    }
    snprintf(text, sizeof text, "%s=%s", key, value);
    return remote_change("Set", (char *[]){text, NULL});
}
