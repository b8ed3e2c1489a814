#include "daemon/properties.h"

#include <stdio.h>
#include <string.h>

#include "daemon/object.h"

static const struct binding {
    const char *property;
    const char *key;
} bindings[PROPERTIES_MAX + 1] = {
    {"Preset", "preset"},    {"Bypass", "bypass"},          {"BypassMatched", "bypass_matched"},
    {"Mute", "output.mute"}, {"VolumeDb", "output.volume"}, {"TargetLufs", "leveller.target"},
};

const char *property_of(const struct ek_param *param)
{
    const struct binding *binding = bindings;
    while (binding->key && strcmp(binding->key, param->key) != 0) {
        binding++;
    }
    return binding->property;
}

static const struct ek_param *param_of(const char *property)
{
    const struct binding *binding = bindings;
    while (strcmp(binding->property, property) != 0) {
        binding++;
    }
    return ek_param_find(binding->key, NULL);
}

static int get(sd_bus *bus, const char *path, const char *interface, const char *property,
               sd_bus_message *reply, void *context, sd_bus_error *error)
{
    (void)bus, (void)path, (void)interface, (void)error;
    const struct caller *caller = context;
    struct ek_settings settings;
    const int result = settings_resolve(caller->streams->commons.settings, &settings, NULL, NULL);
    if (result < 0) {
        return result;
    }
    const struct ek_param *param = param_of(property);
    const double number = ek_param_get(param, &settings);
    switch (param->type) {
    case EK_PARAM_PRESET:
        return sd_bus_message_append(reply, "s", settings.preset);
    case EK_PARAM_SWITCH:
        return sd_bus_message_append(reply, "b", number != 0);
    default:
        return sd_bus_message_append(reply, "d", number);
    }
}

/* sd-bus has checked the value's type. */
static void read_assignment(sd_bus_message *value, const struct ek_param *param,
                            char assignment[EK_VALUE_SIZE])
{
    const char *text = "";
    int on = false;
    double number = 0;
    if (sd_bus_message_read(value, "d", &number) > 0) {
        snprintf(assignment, EK_VALUE_SIZE, "%s=%f", param->key, number);
        return;
    }
    if (sd_bus_message_read(value, "b", &on) > 0) {
        text = on ? "on" : "off";
    } else {
        sd_bus_message_read(value, "s", &text);
    }
    snprintf(assignment, EK_VALUE_SIZE, "%s=%s", param->key, text);
}

static int set(sd_bus *bus, const char *path, const char *interface, const char *property,
               sd_bus_message *value, void *caller, sd_bus_error *error)
{
    (void)bus, (void)path, (void)interface;
    char assignment[EK_VALUE_SIZE];
    char message[EK_MESSAGE_SIZE];
    read_assignment(value, param_of(property), assignment);
    const int result = caller_set(caller, (char *[]){assignment, NULL}, message);
    return result < 0 ? object_refuse(error, result, message) : 0;
}

static int get_version(sd_bus *bus, const char *path, const char *interface, const char *property,
                       sd_bus_message *reply, void *context, sd_bus_error *error)
{
    (void)bus, (void)path, (void)interface, (void)property, (void)context, (void)error;
    return sd_bus_message_append(reply, "s", EK_VERSION);
}

#define SETTING(name, type)                                                                        \
    SD_BUS_WRITABLE_PROPERTY(name, type, get, set, 0,                                              \
                             SD_BUS_VTABLE_UNPRIVILEGED | SD_BUS_VTABLE_PROPERTY_EMITS_CHANGE)

const sd_bus_vtable properties[] = {
    SD_BUS_VTABLE_START(0),
    SETTING("Preset", "s"),
    SETTING("Bypass", "b"),
    SETTING("BypassMatched", "b"),
    SETTING("Mute", "b"),
    SETTING("VolumeDb", "d"),
    SETTING("TargetLufs", "d"),
    SD_BUS_PROPERTY("Version", "s", get_version, 0, SD_BUS_VTABLE_PROPERTY_CONST),
    SD_BUS_VTABLE_END,
};
