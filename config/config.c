#include "config/config.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/paths.h"
#include "config/presets.h"
#include "config/saved_presets.h"
#include "config/syntax.h"
#include "config/text.h"

static void free_entry(struct ek_entry *entry)
{
    free(entry->value);
    free(entry->scope);
    free(entry->origin);
}

void ek_config_clear(struct ek_config *config)
{
    for (size_t i = 0; i < config->count; i++) {
        free_entry(&config->entries[i]);
    }
    free(config->entries);
    *config = (struct ek_config){0};
}

static bool make_room(struct ek_config *config)
{
    if (config->count < config->capacity) {
        return true;
    }
    const size_t capacity = 2 * config->capacity + 8;
    struct ek_entry *entries = realloc(config->entries, capacity * sizeof *entries);
    if (entries) {
        config->entries = entries;
        config->capacity = capacity;
    }
    return entries != NULL;
}

int ek_config_add(struct ek_config *config, const struct ek_entry *entry, const char *value)
{
    struct ek_entry copy = *entry;
    struct ek_settings scratch = {0};
    char text[PATH_MAX];
    if (entry->param->type == EK_PARAM_PATH) {
        value = ek_path_absolute(value, NULL, text);
    }
    if (ek_param_parse(entry->param, value, &scratch, NULL) < 0) {
        return -EINVAL;
    }
    ek_param_format(entry->param, &scratch, text);
    copy.value = strdup(text);
    copy.scope = entry->scope ? strdup(entry->scope) : NULL;
    copy.origin = strdup(entry->origin ? entry->origin : "");
    if (!copy.value || (entry->scope && !copy.scope) || !copy.origin || !make_room(config)) {
        free_entry(&copy);
        return -ENOMEM;
    }
    config->entries[config->count++] = copy;
    return 0;
}

const char *ek_config_error(int error)
{
    return error == -EINVAL ? "the whole path is too long" : strerror(-error);
}

const char *ek_entry_misplaced(const struct ek_entry *entry)
{
    if (entry->param->home == EK_FILES_ONLY && entry->layer != EK_LAYER_FILE) {
        return "this can be set only in the daemon's config files, and for no single stream";
    }
    if (entry->param->home == EK_LIVE_ONLY && entry->layer != EK_LAYER_LIVE) {
        return "this can be set only with `evenkeel set`";
    }
    return NULL;
}

int ek_config_assign(struct ek_config *config, enum ek_layer layer, const char *assignment,
                     char message[EK_MESSAGE_SIZE])
{
    char text[EK_MESSAGE_SIZE];
    const bool fits = snprintf(text, sizeof text, "%s", assignment) < (int)sizeof text;
    char *equals = strchr(text, '=');
    if (!equals || !fits) {
        snprintf(message, EK_MESSAGE_SIZE, "expected KEY=VALUE, not '%.100s'", assignment);
        return -EINVAL;
    }
    *equals = '\0';
    const char *value = ek_text_trim(equals + 1);
    const struct ek_entry entry = {
        .param = ek_param_find(ek_text_trim(text), message),
        .layer = layer,
        .origin = layer == EK_LAYER_LIVE ? EK_ORIGIN_LIVE : "own key",
    };
    struct ek_settings scratch = {0};
    if (!entry.param || ek_param_parse(entry.param, value, &scratch, message) < 0) {
        return -EINVAL;
    }
    const char *misplaced = ek_entry_misplaced(&entry);
    if (misplaced) {
        snprintf(message, EK_MESSAGE_SIZE, "%s: %s", entry.param->key, misplaced);
        return -EINVAL;
    }
    if (entry.param->type == EK_PARAM_PRESET && ek_preset_load(config, value, message) < 0) {
        return -EINVAL;
    }
    ek_config_remove(config, layer, entry.param);
    const int error = ek_config_add(config, &entry, value);
    snprintf(message, EK_MESSAGE_SIZE, "%s: %s", entry.param->key, ek_config_error(error));
    return error;
}

void ek_config_remove(struct ek_config *config, enum ek_layer layer, const struct ek_param *param)
{
    size_t kept = 0;
    for (size_t i = 0; i < config->count; i++) {
        struct ek_entry *entry = &config->entries[i];
        if (entry->layer == layer && (!param || entry->param == param)) {
            free_entry(entry);
        } else {
            config->entries[kept++] = *entry;
        }
    }
    config->count = kept;
}

static bool is_heading(const struct ek_entry *entry)
{
    return entry->layer == EK_LAYER_PRESET && entry->param->type == EK_PARAM_PRESET;
}

/* Where the last copy of a saved preset starts, and ends. Both are 0 if there is none. */
static size_t find_preset(const struct ek_config *config, const char *name, size_t *end)
{
    for (size_t start = config->count; start-- > 0;) {
        const struct ek_entry *entries = config->entries;
        if (is_heading(&entries[start]) && ek_text_same(entries[start].value, name)) {
            for (*end = start + 1; *end < config->count; ++*end) {
                if (entries[*end].layer != EK_LAYER_PRESET || is_heading(&entries[*end])) {
                    break;
                }
            }
            return start;
        }
    }
    return *end = 0;
}

void ek_config_remove_preset(struct ek_config *config, const char *name)
{
    size_t end = 0;
    const size_t start = find_preset(config, name, &end);
    for (size_t i = start; i < end; i++) {
        free_entry(&config->entries[i]);
    }
    for (size_t i = end; i < config->count; i++) {
        config->entries[i - (end - start)] = config->entries[i];
    }
    config->count -= end - start;
}

int ek_config_add_all(struct ek_config *config, const struct ek_config *from)
{
    int error = 0;
    for (size_t i = 0; i < from->count && error == 0; i++) {
        error = ek_config_add(config, &from->entries[i], from->entries[i].value);
    }
    return error;
}

int ek_config_add_winners(struct ek_config *config, enum ek_layer layer,
                          const struct ek_config *from, const struct ek_identity *identity)
{
    int error = 0;
    for (size_t i = 0; i < from->count && error == 0; i++) {
        if (from->entries[i].layer == EK_LAYER_PRESET) {
            error = ek_config_add(config, &from->entries[i], from->entries[i].value);
        }
    }
    for (size_t i = 0; i < ek_param_count && error == 0; i++) {
        const struct ek_entry *winner = ek_config_winner(from, identity, &ek_params[i]);
        if (winner && winner->layer != EK_LAYER_PRESET) {
            const struct ek_entry moved = {
                .param = winner->param, .layer = layer, .origin = winner->origin};
            error = ek_config_add(config, &moved, winner->value);
        }
    }
    return error;
}

bool ek_entry_applies(const struct ek_entry *entry, const struct ek_identity *identity)
{
    if (!entry->scope) {
        return true;
    }
    const char *name = entry->layer == EK_LAYER_APP      ? identity->app
                       : entry->layer == EK_LAYER_DEVICE ? identity->device
                                                         : identity->role;
    return name && ek_text_same(name, entry->scope);
}

static const struct ek_entry *winner_above_presets(const struct ek_config *config,
                                                   const struct ek_identity *identity,
                                                   const struct ek_param *param)
{
    const struct ek_entry *winner = NULL;
    for (size_t i = 0; i < config->count; i++) {
        const struct ek_entry *entry = &config->entries[i];
        if (entry->param == param && entry->layer != EK_LAYER_PRESET &&
            (!winner || entry->layer >= winner->layer) && ek_entry_applies(entry, identity)) {
            winner = entry;
        }
    }
    return winner;
}

const struct ek_entry *ek_config_winner(const struct ek_config *config,
                                        const struct ek_identity *identity,
                                        const struct ek_param *param)
{
    const struct ek_entry *winner = winner_above_presets(config, identity, param);
    const struct ek_entry *preset =
        winner ? NULL : winner_above_presets(config, identity, ek_param_find("preset", NULL));
    size_t end = 0;
    for (size_t i = preset ? find_preset(config, preset->value, &end) : 0; i < end; i++) {
        winner = config->entries[i].param == param ? &config->entries[i] : winner;
    }
    return winner;
}

struct resolution {
    struct ek_settings *settings;
    const char **origins;
};

static void apply(const struct resolution *resolution, const struct ek_param *param,
                  const char *value, const char *origin)
{
    ek_param_parse(param, value, resolution->settings, NULL);
    if (resolution->origins) {
        resolution->origins[param - ek_params] = origin;
    }
}

static const char *take_from_preset(void *resolution, const struct ek_ini_setting *setting)
{
    apply(resolution, setting->param, setting->value, EK_ORIGIN_PRESET);
    return NULL;
}

/* A saved preset's lines are entries. If they are missing, the first shipped one stands in. */
static void apply_shipped_preset(struct resolution *resolution, const struct ek_config *config,
                                 const char *name)
{
    const struct ek_preset *shipped = ek_preset_find(name);
    size_t end = 0;
    find_preset(config, name, &end);
    if (shipped || end == 0) {
        const struct ek_reporter silent = {0};
        const struct ek_ini_reader reader = {"preset", &silent, take_from_preset, resolution};
        ek_ini_read(&reader, (shipped ? shipped : ek_presets)->text);
    }
}

void ek_config_resolve(const struct ek_config *config, const struct ek_identity *identity,
                       struct ek_settings *settings, const char *origins[EK_MAX_PARAMS])
{
    struct resolution resolution = {settings, origins};
    memset(settings, 0, sizeof *settings);
    for (size_t i = 0; i < ek_param_count; i++) {
        apply(&resolution, &ek_params[i], ek_params[i].initial, EK_ORIGIN_DEFAULT);
    }
    const struct ek_entry *preset =
        ek_config_winner(config, identity, ek_param_find("preset", NULL));
    apply_shipped_preset(&resolution, config, preset ? preset->value : settings->preset);

    for (size_t i = 0; i < ek_param_count; i++) {
        const struct ek_entry *winner = ek_config_winner(config, identity, &ek_params[i]);
        if (winner) {
            apply(&resolution, winner->param, winner->value, winner->origin);
        }
    }
}
