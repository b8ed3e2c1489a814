#include "pipewire-module/keys.h"

#include <stdio.h>
#include <stdlib.h>

#include <pipewire/log.h>

static void print_to_log(void *context, const char *message)
{
    (void)context;
    pw_log_warn("evenkeel: %s", message);
}

const struct ek_reporter ek_pipewire_log = {.print = print_to_log};

bool ek_keys_set(struct pw_properties *keys, const char *key, const char *value)
{
    bool lets_go = !value || !*value;
    char message[EK_MESSAGE_SIZE];
    struct ek_settings trial = {0};
    const struct ek_param *param = ek_param_find(key, message);
    if (!param || (!lets_go && ek_param_parse(param, value, &trial, message) < 0)) {
        ek_report(&ek_pipewire_log, "%s", message);
        return false;
    }
    return pw_properties_set(keys, key, lets_go ? NULL : value) > 0;
}

struct ek_setup *ek_keys_load_setup(const struct pw_properties *keys, const char *app,
                                    const char *device, bool step_aside)
{
    /* Room for every key, the bypass and the closing NULL. */
    char **assignments = calloc(keys->dict.n_items + 2, sizeof *assignments);
    if (!assignments) {
        return NULL;
    }
    size_t count = 0;
    const struct spa_dict_item *item;
    spa_dict_for_each(item, &keys->dict)
    {
        const struct ek_param *param = ek_param_find(item->key, NULL);
        if (param && param->type != EK_PARAM_PRESET &&
            asprintf(&assignments[count], "%s=%s", item->key, item->value) >= 0) {
            count++;
        }
    }
    assignments[count] = step_aside ? "bypass=on" : NULL;
    struct ek_setup *setup = ek_setup_load(&(struct ek_setup_options){
        .backend = EK_BACKEND_PIPEWIRE,
        .app = app,
        .device = device,
        .role = pw_properties_get(keys, "role"),
        .preset = pw_properties_get(keys, "preset"),
        .config_path = pw_properties_get(keys, "config"),
        .assignments = (const char *const *)assignments,
        .reporter = ek_pipewire_log,
    });
    while (count > 0) {
        free(assignments[--count]);
    }
    free(assignments);
    return setup;
}
