/* The entry point of libpipewire-module-evenkeel: its connection and its life. */
#include <errno.h>

#include <pipewire/impl.h>
#include <spa/utils/result.h>

#include "pipewire-module/instance.h"

struct module {
    struct pw_impl_module *host;
    struct spa_hook host_listener;
    struct pw_core *core;
    struct spa_hook core_listener;
    struct ek_args args;
    struct ek_instance *instance;
};

static void unload(void *data)
{
    struct module *module = data;
    pw_impl_module_schedule_destroy(module->host);
}

static void stop(struct module *module)
{
    ek_instance_free(module->instance);
    module->instance = NULL;
}

/* A context that ends takes its connections down before its modules. */
static void on_core_removed(void *data)
{
    struct module *module = data;
    spa_hook_remove(&module->core_listener);
    module->core = NULL;
    stop(module);
}

static const struct pw_proxy_events core_events = {
    PW_VERSION_PROXY_EVENTS,
    .removed = on_core_removed,
};

static void free_module(struct module *module)
{
    stop(module);
    if (module->core) {
        spa_hook_remove(&module->core_listener);
        pw_core_disconnect(module->core);
    }
    ek_args_clear(&module->args);
    free(module);
}

static void on_host_destroy(void *data)
{
    struct module *module = data;
    spa_hook_remove(&module->host_listener);
    free_module(module);
}

static const struct pw_impl_module_events host_events = {
    PW_VERSION_IMPL_MODULE_EVENTS,
    .destroy = on_host_destroy,
};

static int start(struct module *module, const char *args)
{
    uint32_t id = pw_global_get_id(pw_impl_module_get_global(module->host));
    int result = ek_args_parse(&module->args, args, id);
    if (result < 0) {
        return result;
    }
    module->core = pw_context_connect(pw_impl_module_get_context(module->host),
                                      pw_properties_copy(module->args.connection), 0);
    if (!module->core) {
        return -errno;
    }
    pw_proxy_add_listener((struct pw_proxy *)module->core, &module->core_listener, &core_events,
                          module);
    module->instance = ek_instance_new(module->core, &module->args, unload, module);
    return module->instance ? 0 : -errno;
}

SPA_EXPORT int pipewire__module_init(struct pw_impl_module *host, const char *args);

int pipewire__module_init(struct pw_impl_module *host, const char *args)
{
    static const struct spa_dict_item about[] = {
        {PW_KEY_MODULE_DESCRIPTION, "Keeps everything that plays at one loudness"},
        {PW_KEY_MODULE_USAGE,
         "[ node.name=<name> ] [ node.description=<text> ] "
         "[ target.object=<device> ] [ audio.channels=<1 to 8> ] "
         "[ audio.position=<channels> ] [ preset=<name> ] [ config=<file> ] "
         "[ role=<name> ] [ <setting>=<value> ] [ capture.props=<properties> ] "
         "[ playback.props=<properties> ] [ remote.name=<remote> ]"},
        {PW_KEY_MODULE_VERSION, EK_VERSION},
    };
    struct module *module = calloc(1, sizeof *module);
    if (!module) {
        return -ENOMEM;
    }
    module->host = host;
    int result = start(module, args);
    if (result < 0) {
        pw_log_error("evenkeel: cannot start: %s", spa_strerror(result));
        free_module(module);
        return result;
    }
    pw_impl_module_add_listener(host, &module->host_listener, &host_events, module);
    pw_impl_module_update_properties(host, &SPA_DICT_INIT_ARRAY(about));
    return 0;
}
