#include "pipewire-module/keys.h"

#include <stdio.h>
#include <stdlib.h>

#include <pipewire/log.h>

#include "config/config.h"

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
    const char *misplaced =
        ek_entry_misplaced(&(struct ek_entry){.param = param, .layer = EK_LAYER_OWN});
    if (misplaced) {
        ek_report(&ek_pipewire_log, "%s: %s", key, misplaced);
        return false;
    }
    return pw_properties_set(keys, key, lets_go ? NULL : value) > 0;
}

struct ek_setup *ek_keys_load_setup(const struct pw_properties *keys,
                                    struct ek_setup_options options)
{
    /* Room for every key and the closing NULL. */
    char **assignments = calloc(keys->dict.n_items + 1, sizeof *assignments);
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
    options.backend = EK_BACKEND_PIPEWIRE;
    options.role = options.role ? options.role : pw_properties_get(keys, "role");
    options.preset = pw_properties_get(keys, "preset");
    options.config_path = pw_properties_get(keys, "config");
    options.assignments = (const char *const *)assignments;
    options.reporter = ek_pipewire_log;
    struct ek_setup *setup = ek_setup_load(&options);
    while (count > 0) {
        free(assignments[--count]);
    }
    free(assignments);
    return setup;
}
