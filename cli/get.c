#include <stdio.h>

#include "cli/arguments.h"
#include "cli/current.h"
#include "cli/json_output.h"
#include "cli/messages.h"
#include "config/config.h"
#include "config/text.h"

static json_object *as_json(const struct ek_param *param, const struct current *current,
                            const char *text)
{
    const float number = ek_param_get(param, &current->settings);
    json_object *value = NULL;
    if (param->type == EK_PARAM_SWITCH) {
        value = json_object_new_boolean(number != 0);
    } else if (param->type == EK_PARAM_NUMBER && number >= param->min && number <= param->max) {
        char digits[EK_VALUE_SIZE];
        snprintf(digits, sizeof digits, "%g", number);
        value = json_object_new_double_s(number, digits);
    } else {
        value = json_object_new_string(text);
    }
    json_object *setting = json_object_new_object();
    json_object_object_add(setting, "value", value);
    json_object_object_add(setting, "unit", json_object_new_string(param->unit));
    json_object_object_add(setting, "origin",
                           json_object_new_string(current->origins[param - ek_params]));
    return setting;
}

/* `wanted` is a key, a section or NULL for all. */
static bool is_wanted(const char *key, const char *wanted)
{
    return !wanted || (ek_text_skip(&key, wanted) && (*key == '\0' || *key == '.'));
}

/* The bands have over a hundred settings, which matter only while they are in use. */
static bool is_clutter(const struct ek_param *param, const struct current *current)
{
    const struct ek_multiband_params *multiband = &current->settings.chain.multiband;
    const char *number = param->key;
    return ek_text_skip(&number, "band") &&
           (!multiband->enabled || (float)(*number - '0') > multiband->bands) &&
           ek_text_same(current->origins[param - ek_params], EK_ORIGIN_DEFAULT);
}

static bool names_any(const char *wanted)
{
    for (size_t i = 0; i < ek_param_count; i++) {
        if (is_wanted(ek_params[i].key, wanted)) {
            return true;
        }
    }
    return false;
}

static int run(int argc, char **argv)
{
    bool json = false;
    if (!arguments_read(&verb_get, argc, argv, 0, 1, &json)) {
        return EXIT_USAGE;
    }
    const char *wanted = argv[optind];
    char text[EK_MESSAGE_SIZE];
    if (!names_any(wanted) && !ek_param_find(wanted, text)) {
        return refuse("%s", text);
    }
    const struct current *current = current_load();
    if (!current) {
        return EXIT_FAILURE;
    }
    json_object *all = json ? json_object_new_object() : NULL;
    for (const struct ek_param *param = ek_params; param < ek_params + ek_param_count; param++) {
        if (!is_wanted(param->key, wanted) || (!wanted && !json && is_clutter(param, current))) {
            continue;
        }
        char value[EK_VALUE_SIZE];
        ek_param_format(param, &current->settings, value);
        if (json) {
            json_object_object_add(all, param->key, as_json(param, current, value));
        } else {
            /* A reading is shown as a comment, since no file may hold it. */
            snprintf(text, sizeof text, "%s%s = %s%s%s",
                     param->home == EK_LIVE_ONLY && !ek_text_same(param->key, wanted ? wanted : "")
                         ? "# "
                         : "",
                     param->key, ek_param_quote(value), value, ek_param_quote(value));
            ek_text_copy_clean(text, sizeof text, text);
            printf("%-32s # %s\n", text, current->origins[param - ek_params]);
        }
    }
    if (json) {
        json_print(all);
    }
    return EXIT_SUCCESS;
}

const struct verb verb_get = {
    .name = "get",
    .arguments = "[KEY|SECTION] [--json]",
    .summary = "show settings, and where each comes from",
    .details = "Shows one setting, one section or all, in the form that a config file takes.\n"
               "The list of all leaves out the multiband's bands while they are not in use.\n",
    .run = run,
};
