#include <errno.h>
#include <stdlib.h>

#include "library/private.h"

static void resolve(struct evenkeel_settings *settings)
{
    ek_config_resolve(&settings->given, &(struct ek_identity){0}, &settings->resolved, NULL);
}

struct evenkeel_settings *evenkeel_settings_new(void)
{
    struct evenkeel_settings *settings = calloc(1, sizeof *settings);
    if (settings) {
        resolve(settings);
    }
    return settings;
}

void evenkeel_settings_free(struct evenkeel_settings *settings)
{
    if (settings) {
        ek_config_clear(&settings->given);
        free(settings);
    }
}

int evenkeel_settings_set(struct evenkeel_settings *settings, const char *assignment, char *error,
                          size_t error_size)
{
    /* On a copy, since an assignment that fails late has dropped the key's old value. */
    struct ek_config changed = {0};
    char message[EK_MESSAGE_SIZE] = "out of memory";
    int code = ek_config_add_all(&changed, &settings->given);
    if (code == 0) {
        code = ek_config_assign(&changed, EK_LAYER_OWN, assignment, message);
    }
    if (code < 0) {
        ek_config_clear(&changed);
        return ek_library_fail(code, message, error, error_size);
    }
    ek_config_clear(&settings->given);
    settings->given = changed;
    resolve(settings);
    return 0;
}

int evenkeel_settings_get(const struct evenkeel_settings *settings, const char *key, char *value,
                          size_t value_size)
{
    const struct ek_param *param = ek_param_find(key, NULL);
    if (!param) {
        return -EINVAL;
    }
    char text[EK_VALUE_SIZE];
    ek_param_format(param, &settings->resolved, text);
    return snprintf(value, value_size, "%s", text);
}
