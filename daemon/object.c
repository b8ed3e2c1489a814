#include "daemon/object.h"

#include <errno.h>
#include <stdlib.h>

#include "config/saved_presets.h"
#include "config/text.h"
#include "daemon/properties.h"
#include "daemon/rows.h"
#include "stream/control_names.h"

/* Not sd-bus's check of capabilities, but ours: see caller.h. */
#define ANYONE SD_BUS_VTABLE_UNPRIVILEGED

void object_format(const struct ek_param *param, const struct ek_settings *settings,
                   char value[EK_VALUE_SIZE])
{
    ek_param_format(param, settings, value);
    ek_text_copy_clean(value, EK_VALUE_SIZE, value);
}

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
        object_format(&ek_params[i], &settings, value);
        ek_text_copy_clean(origin, sizeof origin, origins[i]);
        result = sd_bus_message_append(reply, "(sss)", ek_params[i].key, value, origin);
    }
    ek_config_clear(&combined);
    return result;
}

static int append_presets(sd_bus_message *reply, const struct caller *caller)
{
    struct ek_preset_info list[EK_MAX_PRESETS];
    const size_t count = caller_list_presets(caller, list);
    int result = 0;
    for (size_t i = 0; i < count && result >= 0; i++) {
        result = sd_bus_message_append(reply, "(ss)", list[i].name, list[i].summary);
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

static int on_list_presets(sd_bus_message *call, void *caller, sd_bus_error *error)
{
    (void)error;
    return reply_with_array(call, caller, "(ss)", append_presets);
}

static int on_list_streams(sd_bus_message *call, void *caller, sd_bus_error *error)
{
    (void)error;
    return reply_with_array(call, caller, "a{sv}", rows_append_streams);
}

static int on_get_meters(sd_bus_message *call, void *caller, sd_bus_error *error)
{
    (void)error;
    return reply_with_array(call, caller, "a{sv}", rows_append_meters);
}

static int on_get_status(sd_bus_message *call, void *context, sd_bus_error *error)
{
    (void)error;
    const struct streams *streams = ((const struct caller *)context)->streams;
    return sd_bus_reply_method_return(call, "a{sv}", 3, "version", "s", EK_VERSION, "noise_dbfs",
                                      "d", (double)streams_noise_dbfs(streams), "speed_kmh", "d",
                                      (double)settings_speed_kmh(streams->commons.settings));
}

int object_refuse(sd_bus_error *error, int cause, const char *message)
{
    const char *name = cause == -EINVAL || cause == -EEXIST ? SD_BUS_ERROR_INVALID_ARGS
                       : cause == -EACCES                   ? SD_BUS_ERROR_ACCESS_DENIED
                                                            : SD_BUS_ERROR_FAILED;
    return sd_bus_error_set(error, name, message);
}

static int answer(sd_bus_message *call, sd_bus_error *error, int result, const char *message)
{
    return result < 0 ? object_refuse(error, result, message)
                      : sd_bus_reply_method_return(call, "s", message);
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
    return answer(call, error, result, message);
}

static int on_set(sd_bus_message *call, void *caller, sd_bus_error *error)
{
    return change(call, caller, error, caller_set);
}

static int on_reset(sd_bus_message *call, void *caller, sd_bus_error *error)
{
    return change(call, caller, error, caller_reset);
}

static int on_save_preset(sd_bus_message *call, void *caller, sd_bus_error *error)
{
    const char *name = NULL;
    const char *text = NULL;
    int replace = false;
    char message[EK_MESSAGE_SIZE];
    const int result = sd_bus_message_read(call, "ssb", &name, &text, &replace);
    return result < 0 ? result
                      : answer(call, error,
                               caller_save_preset(caller, name, text, replace, message), message);
}

/* clang-format off */
static const sd_bus_vtable members[] = {
    SD_BUS_VTABLE_START(0),
    SD_BUS_METHOD_WITH_ARGS("GetSettings", SD_BUS_NO_ARGS,
                            SD_BUS_RESULT("a(sss)", settings), on_get_settings, ANYONE),
    SD_BUS_METHOD_WITH_ARGS("Set", SD_BUS_ARGS("as", assignments),
                            SD_BUS_RESULT("s", warning), on_set, ANYONE),
    SD_BUS_METHOD_WITH_ARGS("Reset", SD_BUS_ARGS("as", keys),
                            SD_BUS_RESULT("s", warning), on_reset, ANYONE),
    SD_BUS_METHOD_WITH_ARGS("ListPresets", SD_BUS_NO_ARGS,
                            SD_BUS_RESULT("a(ss)", presets), on_list_presets, ANYONE),
    SD_BUS_METHOD_WITH_ARGS("SavePreset", SD_BUS_ARGS("s", name, "s", text, "b", replace),
                            SD_BUS_RESULT("s", path), on_save_preset, ANYONE),
    SD_BUS_METHOD_WITH_ARGS("ListStreams", SD_BUS_NO_ARGS,
                            SD_BUS_RESULT("aa{sv}", streams), on_list_streams, ANYONE),
    SD_BUS_METHOD_WITH_ARGS("GetMeters", SD_BUS_NO_ARGS,
                            SD_BUS_RESULT("aa{sv}", meters), on_get_meters, ANYONE),
    SD_BUS_METHOD_WITH_ARGS("GetStatus", SD_BUS_NO_ARGS,
                            SD_BUS_RESULT("a{sv}", status), on_get_status, ANYONE),
    SD_BUS_SIGNAL_WITH_ARGS("SettingsChanged", SD_BUS_ARGS("a{ss}", changed), 0),
    SD_BUS_SIGNAL("PresetsChanged", "", 0),
    SD_BUS_SIGNAL("StreamsChanged", "", 0),
    SD_BUS_VTABLE_END,
};
/* clang-format on */

int object_serve(sd_bus *connection, struct caller *caller)
{
    const int result = sd_bus_add_object_vtable(connection, NULL, EK_CONTROL_PATH,
                                                EK_CONTROL_INTERFACE, members, caller);
    return result < 0 ? result
                      : sd_bus_add_object_vtable(connection, NULL, EK_CONTROL_PATH,
                                                 EK_CONTROL_INTERFACE, properties, caller);
}
