/* The entry point of libpipewire-module-evenkeel: its connection and its life. */
#include <errno.h>

#include <pipewire/impl.h>
#include <spa/utils/result.h>

#include "pipewire-module/instance.h"
#include "stream/version.h"

struct module {
    struct pw_impl_module *host;
    struct spa_hook host_listener;
    struct pw_core *core;
    struct spa_hook context_listener;
    struct ek_args args;
    struct ek_instance *instance;
};

static void unload(void *data)
{
    struct module *module = data;
    pw_impl_module_schedule_destroy(module->host);
}

/*
 * A context that ends takes the nodes down one by one, before its modules, and the sink would go on
 * triggering an output that is gone. So this also runs when the context announces its end.
 */
static void stop(void *data)
{
    struct module *module = data;
    ek_instance_free(module->instance);
    module->instance = NULL;
    if (module->core) {
        spa_hook_remove(&module->context_listener);
        pw_core_disconnect(module->core);
        module->core = NULL;
    }
}

static const struct pw_context_events context_events = {
    PW_VERSION_CONTEXT_EVENTS,
    .destroy = stop,
};

static void free_module(struct module *module)
{
    stop(module);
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
    struct pw_context *context = pw_impl_module_get_context(module->host);
    module->core = pw_context_connect(context, pw_properties_copy(module->args.connection), 0);
    if (!module->core) {
        return -errno;
    }
    pw_context_add_listener(context, &module->context_listener, &context_events, module);
    module->instance = ek_instance_new(module->core, &module->args, unload, module);
    return module->instance ? 0 : -errno;
}

SPA_EXPORT int pipewire__module_init(struct pw_impl_module *host, const char *args);

int pipewire__module_init(struct pw_impl_module *host, const char *args)
{
    static const struct spa_dict_item about[] = {
        {PW_KEY_MODULE_DESCRIPTION, "Keeps everything that plays at one loudness"},
        {PW_KEY_MODULE_USAGE, "[ node.name=<name> ] [ node.description=<text> ] "
                              "[ target.object=<device> ] [ audio.channels=<1 to 8> ] "
                              "[ audio.position=<channels> ] [ preset=<name> ] [ config=<file> ] "
                              "[ role=<name> ] [ announcement.roles=<roles> ] "
                              "[ <setting>=<value> ] [ capture.props=<properties> ] "
                              "[ playback.props=<properties> ] [ remote.name=<remote> ]"},
        {PW_KEY_MODULE_VERSION, EK_VERSION},
    };
    struct module *module = calloc(1, sizeof *module);
    if (!module) {
        return -ENOMEM;
    }
    module->host = host;
    pw_log_info(EK_VERSION_MARK " starts");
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
