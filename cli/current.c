#include "cli/current.h"

#include <string.h>

#include "cli/messages.h"
#include "cli/remote.h"
#include "config/load.h"
#include "config/state.h"
#include "config/text.h"

static void resolve(const struct ek_config *config, struct current *current)
{
    const char *origins[EK_MAX_PARAMS];
    ek_config_resolve(config, &(struct ek_identity){0}, &current->settings, origins);
    for (size_t i = 0; i < ek_param_count; i++) {
        ek_text_copy_clean(current->origins[i], EK_MESSAGE_SIZE, origins[i]);
    }
}

static void read_reply(sd_bus_message *reply, struct current *current)
{
    const char *key = NULL;
    const char *value = NULL;
    const char *origin = NULL;
    sd_bus_message_enter_container(reply, 'a', "(sss)");
    while (sd_bus_message_read(reply, "(sss)", &key, &value, &origin) > 0) {
        const struct ek_param *param = ek_param_find(key, NULL);
        if (param && ek_param_parse(param, value, &current->settings, NULL) == 0) {
            ek_text_copy_clean(current->origins[param - ek_params], EK_MESSAGE_SIZE, origin);
        }
    }
}

/* Whether any setting comes from the file in `origin`, which is FILE:LINE. */
static bool has_read(const struct current *current, const char *origin)
{
    const size_t length = (size_t)(strrchr(origin, ':') - origin) + 1;
    for (size_t i = 0; i < ek_param_count; i++) {
        if (strncmp(current->origins[i], origin, length) == 0) {
            return true;
        }
    }
    return false;
}

static bool is_file(const char *origin)
{
    return strchr(origin, ':') != NULL;
}

/* A system daemon does not read the user's file, but the user's streams do, and theirs wins. */
static void add_own_files(const struct current *own, struct current *daemons)
{
    bool wins[EK_MAX_PARAMS];
    bool preset_wins = false;
    for (size_t i = 0; i < ek_param_count; i++) {
        wins[i] = is_file(own->origins[i]) && !has_read(daemons, own->origins[i]) &&
                  ek_params[i].home == EK_ANYWHERE &&
                  strcmp(daemons->origins[i], EK_ORIGIN_LIVE) != 0;
        preset_wins |= wins[i] && ek_params[i].type == EK_PARAM_PRESET;
    }
    for (size_t i = 0; i < ek_param_count; i++) {
        const char *origin = daemons->origins[i];
        if (wins[i] || (preset_wins && !is_file(origin) && strcmp(origin, EK_ORIGIN_LIVE) != 0)) {
            char value[EK_VALUE_SIZE];
            ek_param_format(&ek_params[i], &own->settings, value);
            ek_param_parse(&ek_params[i], value, &daemons->settings, NULL);
            memcpy(daemons->origins[i], own->origins[i], EK_MESSAGE_SIZE);
        }
    }
}

static void read_files(bool with_live_changes, const struct ek_reporter *reporter,
                       struct current *current)
{
    struct ek_config config = {0};
    ek_config_load(&config, NULL, reporter);
    if (with_live_changes) {
        ek_live_changes_find(&config, reporter);
    }
    resolve(&config, current);
    ek_config_clear(&config);
}

const struct current *current_from(sd_bus_message *settings, const struct ek_reporter *reporter)
{
    static struct current own;
    static struct current daemons;
    read_files(!settings, reporter, &own);
    if (!settings) {
        return &own;
    }
    daemons = own;
    read_reply(settings, &daemons);
    add_own_files(&own, &daemons);
    return &daemons;
}

const struct current *current_load(void)
{
    sd_bus_message *reply = NULL;
    if (remote_is_there() && remote_ask("GetSettings", &reply) != EXIT_SUCCESS) {
        return NULL;
    }
    const struct current *current = current_from(reply, &to_user);
    sd_bus_message_unref(reply);
    return current;
}

const char *current_origin(const struct current *current, const char *key)
{
    return current->origins[ek_param_find(key, NULL) - ek_params];
}

static void mention_if_idle(const char *stage, bool enabled, const char *path)
{
    if (enabled && !*path) {
        say("the %s does nothing until %s.file is set", stage, stage);
    } else if (!enabled && *path) {
        say("%s.file has no effect until %s.enabled is on", stage, stage);
    }
}

void mention_idle_files(const struct ek_settings *settings)
{
    mention_if_idle("equalizer", settings->chain.equalizer.enabled, settings->equalizer_file);
    mention_if_idle("convolver", settings->chain.convolver.enabled, settings->convolver_file);
}
