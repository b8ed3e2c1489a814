#include "pipewire-module/instance.h"

#include <errno.h>

#include <spa/utils/result.h>
#include <spa/utils/string.h>

#include "pipewire-module/keys.h"
#include "pipewire-module/nodes.h"
#include "pipewire-module/processor.h"
#include "pipewire-module/props.h"
#include "pipewire-module/route.h"

#define NAME_SIZE 256

struct ek_instance {
    struct ek_args *args;
    void (*lost)(void *context);
    void *context;
    struct pw_loop *main_loop;
    struct spa_source *errand; /* work that the data thread, or a node's own event, cannot do */
    struct spa_source *linger;
    struct ek_graph *graph;
    struct ek_nodes *nodes;
    struct ek_processor processor;

    /* What the setup is loaded for. Each name stays until another is known. */
    char app[NAME_SIZE];
    char device[NAME_SIZE];
    bool steps_aside;
    bool setup_stale;

    struct ek_layout wanted_layout;
    unsigned sessions_ended; /* when the nodes were made */
    struct ek_settings shown;
    float app_gain;
    bool fed;
    bool driven;
    bool lingering;
    bool broken;           /* a node is gone, and the module is about to be unloaded */
    uint32_t started_rate; /* 0 while stopped */
    char started_app[NAME_SIZE];
};

static bool rename_to(char name[NAME_SIZE], const char *text)
{
    bool changed = strncmp(name, text, NAME_SIZE - 1) != 0;
    snprintf(name, NAME_SIZE, "%s", text);
    return changed;
}

static void follow_route(struct ek_instance *instance, const struct ek_route *route)
{
    if (route->app) {
        instance->setup_stale |= rename_to(instance->app, route->app);
    }
    /* Silence says nothing about the volume it will come back at. */
    if (route->app_gain > 0) {
        instance->app_gain = route->app_gain;
    }
    if (route->device) {
        instance->setup_stale |= rename_to(instance->device, route->device);
    }
    if (route->device && !instance->args->layout_fixed) {
        instance->wanted_layout = ek_layout_for_device(route->device_positions);
    }
    if (route->fed && instance->steps_aside != (route->later_instance != NULL)) {
        instance->steps_aside = !instance->steps_aside;
        instance->setup_stale = true;
        if (instance->steps_aside) {
            ek_report(&ek_pipewire_log, "%s plays into %s, so it leaves the processing to that one",
                      pw_properties_get(instance->args->output, PW_KEY_NODE_NAME),
                      route->later_instance);
        }
    }
}

/* When the last player stops or leaves, its look-ahead and reverb have yet to come out. */
static void follow_players(struct ek_instance *instance, const struct ek_route *route)
{
    bool ended = (instance->fed && !route->fed) || (instance->driven && !route->driven);
    instance->fed = route->fed;
    instance->driven = route->driven;
    if (ended && instance->processor.stream) {
        size_t frames = ek_processor_remaining(&instance->processor);
        uint32_t rate = instance->started_rate;
        struct timespec delay = {
            .tv_sec = (time_t)(frames / rate),
            .tv_nsec = (long)(frames % rate * (uint64_t)SPA_NSEC_PER_SEC / rate),
        };
        pw_loop_update_timer(instance->main_loop, instance->linger, &delay, NULL, false);
        instance->lingering = true;
    }
}

static void follow_volume(struct ek_instance *instance, const struct ek_volume *volume)
{
    struct ek_gains gains = {.source = instance->app_gain};
    if (volume->master > 0) {
        gains.source *= volume->master;
    }
    for (uint32_t channel = 0; channel < volume->channels && !volume->mute; channel++) {
        gains.sink[channel] = volume->channel[channel];
    }
    ek_processor_set_gains(&instance->processor, &gains);
}

static void stop(struct ek_instance *instance)
{
    ek_processor_stop(&instance->processor);
    instance->started_rate = 0;
    instance->lingering = false;
    pw_loop_update_timer(instance->main_loop, instance->linger, NULL, NULL, false);
}

static void start(struct ek_instance *instance, const struct ek_setup *setup,
                  const struct ek_format *format)
{
    /* Another application's gain is no better a guess than none. */
    bool same_app = spa_streq(instance->started_app, instance->app);
    if (!ek_format_valid(format)) {
        ek_report(&ek_pipewire_log, "%u Hz is outside %d to %d Hz, so sound passes unprocessed",
                  format->rate, EK_MIN_RATE, EK_MAX_RATE);
    } else if (!ek_processor_start(&instance->processor, setup, format, same_app)) {
        ek_report(&ek_pipewire_log, "out of memory, so sound passes unprocessed");
    }
    instance->started_rate = format->rate;
}

static void show_settings(struct ek_instance *instance)
{
    if (instance->processor.stream) {
        ek_processor_get_settings(&instance->processor, &instance->shown);
    }
    struct ek_nodes_state state = ek_nodes_state(instance->nodes);
    ek_props_show(state.sink, &instance->shown, &state.volume);
}

static void load_setup(struct ek_instance *instance, const struct ek_nodes_state *state,
                       bool starting)
{
    struct ek_setup *setup = ek_keys_load_setup(instance->args->keys, instance->app,
                                                instance->device, instance->steps_aside);
    if (!setup) {
        return;
    }
    instance->setup_stale = false;
    struct ek_format format = ek_layout_format(&state->layout, state->rate);
    if (starting) {
        start(instance, setup, &format);
    } else if (instance->processor.stream) {
        ek_processor_adopt(&instance->processor, setup);
    }
    size_t latency = 0;
    if (instance->processor.stream) {
        rename_to(instance->started_app, instance->app);
        latency = ek_stream_latency(instance->processor.stream);
    } else {
        latency = ek_format_valid(&format) ? ek_setup_latency(setup, &format) : 0;
        instance->shown = *ek_setup_settings(setup);
    }
    ek_setup_free(setup);
    show_settings(instance);
    ek_nodes_set_latency(instance->nodes, (uint32_t)latency);
}

/*
 * A new sink is needed for a new layout, and for a new session manager: WirePlumber 0.4.13 links
 * nothing at all while it waits for a node's ports, and misses those that are already there.
 * Replacing the sink cuts its links, so it waits until there are none.
 */
static bool wants_new_sink(const struct ek_instance *instance)
{
    struct ek_layout layout = ek_nodes_state(instance->nodes).layout;
    return !instance->fed && !instance->lingering &&
           (!ek_layout_equal(&layout, &instance->wanted_layout) ||
            instance->sessions_ended != instance->graph->sessions_ended);
}

/* Every event ends here. */
static void refresh(void *data)
{
    struct ek_instance *instance = data;
    if (instance->broken) {
        return;
    }
    struct ek_nodes_state state = ek_nodes_state(instance->nodes);
    struct ek_route route =
        ek_route_trace(instance->graph, state.sink_id, state.output_id, instance->app);
    instance->processor.data_loop = state.data_loop;
    follow_route(instance, &route);
    follow_players(instance, &route);
    follow_volume(instance, &state.volume);

    /* A stream exists only while something plays, and each begins with empty delay lines. */
    uint32_t rate = state.streaming && (instance->fed || instance->lingering) ? state.rate : 0;
    if (instance->started_rate != 0 && instance->started_rate != rate) {
        stop(instance);
    }
    bool starting = instance->started_rate != rate;
    if (starting || instance->setup_stale) {
        load_setup(instance, &state, starting);
    }
    /* Not without a device: a session manager that restarts cannot set up a running sink. */
    ek_nodes_keep_awake(instance->nodes, route.device && (instance->driven || instance->lingering));
    if (wants_new_sink(instance)) {
        pw_loop_signal_event(instance->main_loop, instance->errand);
    }
}

static void on_lost(void *data)
{
    struct ek_instance *instance = data;
    instance->broken = true;
    instance->lost(instance->context);
}

static void on_errand(void *data, uint64_t count)
{
    (void)count;
    struct ek_instance *instance = data;
    if (instance->broken) {
        return;
    }
    if (instance->processor.stream) {
        show_settings(instance);
    } else if (wants_new_sink(instance)) {
        bool new_session = instance->sessions_ended != instance->graph->sessions_ended;
        instance->sessions_ended = instance->graph->sessions_ended;
        int result = ek_nodes_replace(instance->nodes, &instance->wanted_layout, new_session);
        if (result < 0) {
            pw_log_error("evenkeel: cannot make the sink: %s", spa_strerror(result));
            on_lost(instance);
        }
        instance->setup_stale = true;
    }
}

static void on_linger_over(void *data, uint64_t expirations)
{
    (void)expirations;
    struct ek_instance *instance = data;
    instance->lingering = false;
    refresh(instance);
}

static void on_props(void *data, const struct spa_pod *props)
{
    struct ek_instance *instance = data;
    instance->setup_stale |= ek_props_take(props, instance->args->keys);
    refresh(instance);
    /* Until a sink has first played, PipeWire does not announce a new volume by itself. */
    show_settings(instance);
}

static void on_process(void *data, const float *const *in, float *const *out, uint32_t channels,
                       size_t frames)
{
    struct ek_instance *instance = data;
    if (ek_processor_run(&instance->processor, in, out, channels, frames)) {
        pw_loop_signal_event(instance->main_loop, instance->errand);
    }
}

static const struct ek_nodes_events nodes_events = {
    .changed = refresh,
    .props = on_props,
    .lost = on_lost,
    .process = on_process,
};

struct ek_instance *ek_instance_new(struct pw_core *core, struct ek_args *args,
                                    void (*lost)(void *context), void *context)
{
    struct ek_instance *instance = malloc(sizeof *instance);
    if (!instance) {
        return NULL;
    }
    struct pw_loop *loop = pw_context_get_main_loop(pw_core_get_context(core));
    *instance = (struct ek_instance){
        .args = args,
        .lost = lost,
        .context = context,
        .main_loop = loop,
        .setup_stale = true,
        .wanted_layout = args->layout,
        .app_gain = 1,
    };
    if (!(instance->errand = pw_loop_add_event(loop, on_errand, instance)) ||
        !(instance->linger = pw_loop_add_timer(loop, on_linger_over, instance)) ||
        !(instance->graph = ek_graph_new(core, refresh, instance)) ||
        !(instance->nodes = ek_nodes_new(core, args, &nodes_events, instance))) {
        int error = errno;
        ek_instance_free(instance);
        errno = error;
        return NULL;
    }
    refresh(instance);
    return instance;
}

void ek_instance_free(struct ek_instance *instance)
{
    if (!instance) {
        return;
    }
    ek_nodes_free(instance->nodes);
    ek_graph_free(instance->graph);
    ek_processor_clear(&instance->processor);
    if (instance->linger) {
        pw_loop_destroy_source(instance->main_loop, instance->linger);
    }
    if (instance->errand) {
        pw_loop_destroy_source(instance->main_loop, instance->errand);
    }
    free(instance);
}
