#include "daemon/object.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/text.h"
#include "stream/setup.h"

static int append_settings(sd_bus_message *reply, const struct caller *caller)
{
    struct ek_config combined = {0};
    struct ek_settings settings;
    const char *origins[EK_MAX_PARAMS];
    streams_refresh_settings(caller->streams);
    int result = settings_resolve(caller->streams->commons.settings, &settings, origins, &combined);
    for (size_t i = 0; i < ek_param_count && result >= 0; i++) {
        char value[EK_VALUE_SIZE];
        char origin[EK_MESSAGE_SIZE];
        ek_param_format(&ek_params[i], &settings, value);
        ek_text_copy_clean(value, sizeof value, value);
        ek_text_copy_clean(origin, sizeof origin, origins[i]);
        result = sd_bus_message_append(reply, "(sss)", ek_params[i].key, value, origin);
    }
    ek_config_clear(&combined);
    return result;
}

/* A stream may report anything. */
static double plain(float db)
{
    return fabsf(db) < 1000 ? db : 0;
}

static int append_stream(sd_bus_message *reply, const struct client *client)
{
    const struct meter *meter = &client->meter;
    /* clang-format off */
    return sd_bus_message_append(reply, "a{sv}", 16,
        "app", "s", client->key.app,
        "pid", "u", (uint32_t)client->peer.pid,
        "backend", "s", client->backend == EK_BACKEND_PIPEWIRE ? "pipewire" : "alsa",
        "device", "s", client->device,
        "role", "s", client->key.role,
        "rate", "u", meter->format.rate,
        "channels", "u", meter->format.channels,
        "preset", "s", client->settings.preset,
        "steered_by", "s", client->last_tick.flags & EK_TICK_FOLLOWING ? "daemon" : "stream",
        "target_lufs", "d", (double)client->settings.chain.leveller.law.target_lufs,
        "input_lufs", "d", plain(meter_short_term_lufs(meter, EK_TAP_INPUT)),
        "output_lufs", "d", plain(meter_short_term_lufs(meter, EK_TAP_OUTPUT)),
        "gain_db", "d", plain(client->last_tick.gain_db),
        "share_db", "d", plain(client->steering.share_db),
        "ambient_db", "d", plain(client->steering.ambient_db),
        "duck_db", "d", plain(client->steering.duck_db));
    /* clang-format on */
}

static int append_streams(sd_bus_message *reply, const struct caller *caller)
{
    int result = 0;
    for (const struct client *client = caller->streams->clients; client && result >= 0;
         client = client->next) {
        if (caller_may_see(caller, client)) {
            result = append_stream(reply, client);
        }
    }
    return result;
}

static int reply_with_array(sd_bus_message *call, const struct caller *caller, const char *element,
                            int (*append)(sd_bus_message *, const struct caller *))
{
    sd_bus_message *reply = NULL;
    int result = sd_bus_message_new_method_return(call, &reply);
    result = result < 0 ? result : sd_bus_message_open_container(reply, 'a', element);
    result = result < 0 ? result : append(reply, caller);
    result = result < 0 ? result : sd_bus_message_close_container(reply);
    result = result < 0 ? result : sd_bus_send(NULL, reply, NULL);
    sd_bus_message_unref(reply);
    return result;
}

static int on_get_settings(sd_bus_message *call, void *caller, sd_bus_error *error)
{
    (void)error;
    return reply_with_array(call, caller, "(sss)", append_settings);
}

static int on_list_streams(sd_bus_message *call, void *caller, sd_bus_error *error)
{
    (void)error;
    return reply_with_array(call, caller, "a{sv}", append_streams);
}

static int on_get_status(sd_bus_message *call, void *context, sd_bus_error *error)
{
    (void)error;
    const struct streams *streams = ((const struct caller *)context)->streams;
    return sd_bus_reply_method_return(call, "a{sv}", 2, "noise_dbfs", "d",
                                      (double)streams_noise_dbfs(streams), "speed_kmh", "d",
                                      (double)settings_speed_kmh(streams->commons.settings));
}

static int change(sd_bus_message *call, const struct caller *caller, sd_bus_error *error,
                  int (*apply)(const struct caller *, char *const *, char[EK_MESSAGE_SIZE]))
{
    char **items = NULL;
    int result = sd_bus_message_read_strv(call, &items);
    if (result < 0) {
        return result;
    }
    char message[EK_MESSAGE_SIZE];
    result = apply(caller, items, message);
    for (size_t i = 0; items && items[i]; i++) {
        free(items[i]);
    }
    free(items);
    if (result < 0) {
        return sd_bus_error_set(error,
                                result == -EINVAL   ? SD_BUS_ERROR_INVALID_ARGS
                                : result == -EACCES ? SD_BUS_ERROR_ACCESS_DENIED
                                                    : SD_BUS_ERROR_FAILED,
                                message);
    }
    return sd_bus_reply_method_return(call, "s", message);
}

static int on_set(sd_bus_message *call, void *caller, sd_bus_error *error)
{
    return change(call, caller, error, caller_set);
}

static int on_reset(sd_bus_message *call, void *caller, sd_bus_error *error)
{
    return change(call, caller, error, caller_reset);
}

const sd_bus_vtable object_vtable[] = {
    SD_BUS_VTABLE_START(0),
    SD_BUS_METHOD("GetSettings", "", "a(sss)", on_get_settings, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("Set", "as", "s", on_set, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("Reset", "as", "s", on_reset, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("ListStreams", "", "aa{sv}", on_list_streams, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("GetStatus", "", "a{sv}", on_get_status, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_VTABLE_END,
};
