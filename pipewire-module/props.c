#include "pipewire-module/props.h"

#include <spa/param/props.h>
#include <spa/pod/builder.h>
#include <spa/pod/parser.h>
#include <spa/utils/string.h>

#include "pipewire-module/keys.h"

/* Room for one row of the table, in either form. */
#define ROW_BYTES 1024

static bool is_offered(const struct ek_param *param)
{
    return param->home == EK_ANYWHERE;
}

/* A number that may also be a word, such as `auto`, travels as text. */
static bool is_float(const struct ek_param *param)
{
    return param->type == EK_PARAM_NUMBER && !param->words;
}

static void add_value(struct spa_pod_builder *builder, const struct ek_param *param,
                      const struct ek_settings *settings)
{
    if (is_float(param)) {
        spa_pod_builder_float(builder, ek_param_get(param, settings));
    } else if (param->type == EK_PARAM_SWITCH) {
        spa_pod_builder_bool(builder, ek_param_get(param, settings) != 0);
    } else {
        char text[EK_VALUE_SIZE];
        ek_param_format(param, settings, text);
        spa_pod_builder_string(builder, text);
    }
}

static void add_type(struct spa_pod_builder *builder, const struct ek_param *param)
{
    char message[EK_MESSAGE_SIZE];
    struct ek_settings initial = {0};
    ek_param_parse(param, param->initial, &initial, message);

    struct spa_pod_frame frame;
    spa_pod_builder_prop(builder, SPA_PROP_INFO_type, 0);
    if (is_float(param)) {
        spa_pod_builder_push_choice(builder, &frame, SPA_CHOICE_Range, 0);
        add_value(builder, param, &initial);
        spa_pod_builder_float(builder, param->min);
        spa_pod_builder_float(builder, param->max);
        spa_pod_builder_pop(builder, &frame);
    } else {
        add_value(builder, param, &initial);
    }
    if (param->type == EK_PARAM_CHOICE) {
        spa_pod_builder_prop(builder, SPA_PROP_INFO_labels, 0);
        spa_pod_builder_push_struct(builder, &frame);
        for (const char *const *word = param->words; *word; word++) {
            spa_pod_builder_string(builder, *word); /* the value */
            spa_pod_builder_string(builder, *word); /* its label */
        }
        spa_pod_builder_pop(builder, &frame);
    }
}

static const struct spa_pod *build_info(struct spa_pod_builder *builder,
                                        const struct ek_param *param)
{
    char description[EK_MESSAGE_SIZE];
    snprintf(description, sizeof description, *param->unit ? "%s (%s)" : "%s%s", param->help,
             param->unit);
    struct spa_pod_frame frame;
    spa_pod_builder_push_object(builder, &frame, SPA_TYPE_OBJECT_PropInfo, SPA_PARAM_PropInfo);
    spa_pod_builder_prop(builder, SPA_PROP_INFO_name, 0);
    spa_pod_builder_string(builder, param->key);
    spa_pod_builder_prop(builder, SPA_PROP_INFO_description, 0);
    spa_pod_builder_string(builder, description);
    add_type(builder, param);
    spa_pod_builder_prop(builder, SPA_PROP_INFO_params, 0);
    spa_pod_builder_bool(builder, true);
    return spa_pod_builder_pop(builder, &frame);
}

/* With no memory it builds nothing, and every pod comes out NULL. */
static struct spa_pod_builder new_table_builder(void)
{
    struct spa_pod_builder builder;
    void *memory = calloc(ek_param_count, ROW_BYTES);
    spa_pod_builder_init(&builder, memory, memory ? (uint32_t)ek_param_count * ROW_BYTES : 0);
    return builder;
}

void ek_props_describe(struct pw_stream *node)
{
    struct spa_pod_builder builder = new_table_builder();
    const struct spa_pod **infos = calloc(ek_param_count, sizeof(const struct spa_pod *));
    if (infos) {
        uint32_t count = 0;
        for (size_t row = 0; row < ek_param_count; row++) {
            if (is_offered(&ek_params[row])) {
                infos[count++] = build_info(&builder, &ek_params[row]);
            }
        }
        pw_stream_update_params(node, infos, count);
    }
    free(infos);
    free(builder.data);
}

void ek_props_show(struct pw_stream *node, const struct ek_settings *settings,
                   const struct ek_volume *volume)
{
    struct spa_pod_builder builder = new_table_builder();
    struct spa_pod_frame object;
    struct spa_pod_frame pairs;
    spa_pod_builder_push_object(&builder, &object, SPA_TYPE_OBJECT_Props, SPA_PARAM_Props);
    /* WirePlumber 0.5 forgets these two unless each of a node's Props repeats them. */
    spa_pod_builder_prop(&builder, SPA_PROP_volume, 0);
    spa_pod_builder_float(&builder, volume->master);
    spa_pod_builder_prop(&builder, SPA_PROP_mute, 0);
    spa_pod_builder_bool(&builder, volume->mute);
    spa_pod_builder_prop(&builder, SPA_PROP_params, 0);
    spa_pod_builder_push_struct(&builder, &pairs);
    for (size_t row = 0; row < ek_param_count; row++) {
        if (is_offered(&ek_params[row])) {
            spa_pod_builder_string(&builder, ek_params[row].key);
            add_value(&builder, &ek_params[row], settings);
        }
    }
    spa_pod_builder_pop(&builder, &pairs);
    const struct spa_pod *props = spa_pod_builder_pop(&builder, &object);
    pw_stream_update_params(node, &props, 1);
    free(builder.data);
}

/* The value as a settings file would have it; NULL for a type that no setting has. */
static const char *value_text(const struct spa_pod *value, char buffer[EK_VALUE_SIZE])
{
    const char *text = NULL;
    bool on;
    int32_t whole;
    float single;
    double number;
    if (spa_pod_get_string(value, &text) == 0) {
        return text;
    }
    if (spa_pod_is_none(value)) {
        return "";
    }
    if (spa_pod_get_bool(value, &on) == 0) {
        return on ? "on" : "off";
    }
    if (spa_pod_get_int(value, &whole) == 0) {
        number = whole;
    } else if (spa_pod_get_float(value, &single) == 0) {
        number = single;
    } else if (spa_pod_get_double(value, &number) < 0) {
        return NULL;
    }
    /* Six digits undo a float's rounding, which could put a range's own end outside it. */
    snprintf(buffer, EK_VALUE_SIZE, "%g", number);
    char *decimal_comma = strchr(buffer, ',');
    if (decimal_comma) {
        *decimal_comma = '.';
    }
    return buffer;
}

/* The same list carries the keys of PipeWire's converter inside the node. */
static bool is_foreign(const char *key)
{
    static const char *const prefixes[] = {
        "audioconvert.", "channelmix.", "convert.", "debug.", "dither.", "monitor.", "resample.",
    };
    for (size_t i = 0; i < SPA_N_ELEMENTS(prefixes); i++) {
        if (spa_strstartswith(key, prefixes[i])) {
            return true;
        }
    }
    return false;
}

bool ek_props_take(const struct spa_pod *props, struct pw_properties *keys)
{
    const struct spa_pod_prop *pairs = spa_pod_find_prop(props, NULL, SPA_PROP_params);
    if (!pairs) {
        return false;
    }
    struct spa_pod_parser parser;
    struct spa_pod_frame frame;
    spa_pod_parser_pod(&parser, &pairs->value);
    if (spa_pod_parser_push_struct(&parser, &frame) < 0) {
        return false;
    }
    bool changed = false;
    const char *key = NULL;
    struct spa_pod *value = NULL;
    while (spa_pod_parser_get_string(&parser, &key) == 0 &&
           spa_pod_parser_get_pod(&parser, &value) == 0) {
        if (is_foreign(key)) {
            continue;
        }
        char buffer[EK_VALUE_SIZE];
        const char *text = value_text(value, buffer);
        if (text) {
            changed |= ek_keys_set(keys, key, text);
        } else {
            ek_report(&ek_pipewire_log, "%s takes a number, a switch or a string", key);
        }
    }
    return changed;
}
