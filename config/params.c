#include "config/params.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config/clock.h"
#include "config/number.h"
#include "config/points.h"
#include "config/presets.h"
#include "config/saved_presets.h"
#include "config/text.h"

static const char *const switch_synonyms[] = {"no", "yes",      "false",   "true", "0",
                                              "1",  "disabled", "enabled", NULL};

static const struct ek_param *nearest_param(const char *key)
{
    const struct ek_param *nearest = ek_params;
    size_t least = SIZE_MAX;
    for (const struct ek_param *param = ek_params; param < ek_params + ek_param_count; param++) {
        /* A key without a section is compared with the names alone. */
        const char *dot = strchr(key, '.') ? NULL : strchr(param->key, '.');
        const size_t distance = ek_text_distance(key, dot ? dot + 1 : param->key);
        if (distance < least) {
            least = distance;
            nearest = param;
        }
    }
    return nearest;
}

const struct ek_param *ek_param_find(const char *key, char message[EK_MESSAGE_SIZE])
{
    for (size_t i = 0; i < ek_param_count; i++) {
        if (ek_text_same(key, ek_params[i].key)) {
            return &ek_params[i];
        }
    }
    if (message) {
        const struct ek_param *nearest = nearest_param(key);
        char allowed[EK_ALLOWED_SIZE];
        ek_param_allowed(nearest, allowed);
        snprintf(message, EK_MESSAGE_SIZE, "unknown key '%.100s'; the nearest is %s (%s)", key,
                 nearest->key, allowed);
    }
    return NULL;
}

void ek_param_allowed(const struct ek_param *param, char text[EK_ALLOWED_SIZE])
{
    text[0] = '\0';
    if (param->type == EK_PARAM_NUMBER) {
        char high[EK_NAME_SIZE];
        ek_number_format(param->min, "", text, EK_ALLOWED_SIZE);
        ek_number_format(param->max, param->unit, high, sizeof high);
        ek_text_append(text, EK_ALLOWED_SIZE, " to %s", high);
    }
    if (param->type == EK_PARAM_POINTS) {
        char from[EK_NAME_SIZE];
        char to[EK_NAME_SIZE];
        ek_number_format(param->min, "", from, sizeof from);
        ek_number_format(param->max, param->pairs->x_unit, to, sizeof to);
        ek_text_append(text, EK_ALLOWED_SIZE,
                       "none, or up to %d pairs %s, the first rising within %s to %s, the second "
                       "within %d to %d dB",
                       EK_MAX_POINTS, param->pairs->form, from, to, (int)param->pairs->min_db,
                       (int)param->pairs->max_db);
    }
    if (param->type == EK_PARAM_CLOCK) {
        ek_text_append(text, EK_ALLOWED_SIZE, "00:00 to 24:00");
    }
    if (param->type == EK_PARAM_TEXT || param->type == EK_PARAM_PATH) {
        ek_text_append(text, EK_ALLOWED_SIZE, "a %s of up to %d bytes, or nothing",
                       param->type == EK_PARAM_PATH ? "path" : "name", EK_TEXT_SIZE - 1);
    }
    for (size_t i = 0; param->type == EK_PARAM_PRESET && i < ek_preset_count; i++) {
        ek_text_append(text, EK_ALLOWED_SIZE, "%s%s", *text ? ", " : "", ek_presets[i].name);
    }
    if (param->type == EK_PARAM_PRESET) {
        ek_text_append(text, EK_ALLOWED_SIZE, ", or a saved one");
    }
    for (const char *const *word = param->words; word && *word; word++) {
        ek_text_append(text, EK_ALLOWED_SIZE, "%s%s", *text ? ", " : "", *word);
    }
}

/* The word that stands for this value, if any. */
static const char *word_for(const struct ek_param *param, float value)
{
    for (size_t i = 0; param->words && param->words[i]; i++) {
        if (value == param->first_word_value + (float)i) {
            return param->words[i];
        }
    }
    return NULL;
}

static int word_index(const char *const *words, const char *text)
{
    for (int i = 0; words && words[i]; i++) {
        if (ek_text_same(text, words[i])) {
            return i;
        }
    }
    return -1;
}

float ek_param_get(const struct ek_param *param, const struct ek_settings *settings)
{
    const void *field = (const char *)settings + param->offset;
    switch (param->type) {
    case EK_PARAM_NUMBER:
        return *(const float *)field;
    case EK_PARAM_SWITCH:
        return *(const bool *)field;
    case EK_PARAM_CHOICE:
        return (float)*(const unsigned *)field;
    default:
        return NAN;
    }
}

bool ek_param_set(const struct ek_param *param, struct ek_settings *settings, float value)
{
    void *field = (char *)settings + param->offset;
    const bool is_number = param->type == EK_PARAM_NUMBER;
    if (!word_for(param, value) && !(is_number && value >= param->min && value <= param->max)) {
        return false;
    }
    if (is_number) {
        *(float *)field = value;
    } else if (param->type == EK_PARAM_SWITCH) {
        *(bool *)field = value != 0;
    } else {
        *(unsigned *)field = (unsigned)value;
    }
    return true;
}

/* Only text from a person is looked up: what the daemon sends is read in the audio thread. */
static const char *parse_preset(const char *text, bool look_up, char name[EK_NAME_SIZE])
{
    char path[PATH_MAX];
    const bool is_missing = look_up && !ek_preset_find(text) && !ek_preset_path(text, path);
    return is_missing || !ek_preset_name(text, name) ? "is not a preset" : NULL;
}

static const char *parse_text(const char *text, char field[EK_TEXT_SIZE])
{
    if (strlen(text) >= EK_TEXT_SIZE) {
        return "is too long";
    }
    if (strpbrk(text, "\r\n\"")) {
        return "holds a line break or a double quote";
    }
    strncpy(field, text, EK_TEXT_SIZE);
    return NULL;
}

static const char *parse_number_or_word(const struct ek_param *param, const char *text,
                                        struct ek_settings *settings)
{
    int word = word_index(param->words, text);
    if (word < 0 && param->type == EK_PARAM_SWITCH) {
        word = word_index(switch_synonyms, text) % 2;
    }
    if (word >= 0) {
        ek_param_set(param, settings, param->first_word_value + (float)word);
        return NULL;
    }
    if (param->type != EK_PARAM_NUMBER) {
        return "is not one of the choices";
    }
    float value = 0;
    const char *fault = ek_number_parse(text, param->unit, &value);
    if (!fault && param->whole && value != floorf(value)) {
        fault = "is not a whole number";
    }
    if (!fault && (word_for(param, value) || !ek_param_set(param, settings, value))) {
        fault = "is out of range";
    }
    return fault;
}

/* Returns NULL, or what is wrong with the text. */
static const char *parse(const struct ek_param *param, const char *text, bool look_up,
                         struct ek_settings *settings)
{
    void *field = (char *)settings + param->offset;
    switch (param->type) {
    case EK_PARAM_PRESET:
        return parse_preset(text, look_up, field);
    case EK_PARAM_POINTS:
        return ek_points_parse(param, text, field);
    case EK_PARAM_CLOCK:
        return ek_clock_parse(text, field) ? NULL : "is not a time of day";
    case EK_PARAM_TEXT:
    case EK_PARAM_PATH:
        return parse_text(text, field);
    default:
        return parse_number_or_word(param, text, settings);
    }
}

int ek_param_parse(const struct ek_param *param, const char *text, struct ek_settings *settings,
                   char message[EK_MESSAGE_SIZE])
{
    const char *fault = parse(param, text, message != NULL, settings);
    if (fault && message) {
        char allowed[EK_ALLOWED_SIZE];
        ek_param_allowed(param, allowed);
        snprintf(message, EK_MESSAGE_SIZE, "%s: '%.100s' %s; allowed: %s", param->key, text, fault,
                 allowed);
    }
    return fault ? -EINVAL : 0;
}

void ek_param_format(const struct ek_param *param, const struct ek_settings *settings,
                     char text[EK_VALUE_SIZE])
{
    const void *field = (const char *)settings + param->offset;
    const float value = ek_param_get(param, settings);
    const char *word = word_for(param, value);
    if (param->type == EK_PARAM_POINTS) {
        ek_points_format(field, text);
    } else if (param->type == EK_PARAM_CLOCK) {
        ek_clock_format(*(const float *)field, text, EK_VALUE_SIZE);
    } else if (param->type == EK_PARAM_NUMBER && !word) {
        ek_number_format(value, param->unit, text, EK_VALUE_SIZE);
    } else {
        snprintf(text, EK_VALUE_SIZE, "%s", word ? word : (const char *)field);
    }
}

const char *ek_param_quote(const char *value)
{
    /* Outside ASCII it could start with a curly quote. */
    const bool is_plain = *value > ' ' && *value <= '~' && !strpbrk(value, "#;'");
    return is_plain && value[strlen(value) - 1] != ' ' ? "" : "\"";
}
