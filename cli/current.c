#include "cli/current.h"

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

static bool ask_daemon(struct current *current)
{
    sd_bus_message *reply = NULL;
    if (remote_ask("GetSettings", &reply) != EXIT_SUCCESS) {
        return false;
    }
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
    sd_bus_message_unref(reply);
    return true;
}

const struct current *current_load(void)
{
    static struct current current;
    struct ek_config config = {0};
    const bool has_daemon = remote_is_there();

    /* The files are read either way, so that the user hears of a mistake in them. */
    ek_config_load(&config, NULL, &to_user);
    if (!has_daemon) {
        ek_live_changes_find(&config, &to_user);
    }
    resolve(&config, &current);
    ek_config_clear(&config);
    return !has_daemon || ask_daemon(&current) ? &current : NULL;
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
