#include "pipewire-module/instance.h"

#include <errno.h>

#include <spa/utils/result.h>

#include "pipewire-module/keys.h"
#include "pipewire-module/lane.h"
#include "pipewire-module/props.h"
#include "pipewire-module/roles.h"
#include "pipewire-module/splitter.h"

struct ek_instance {
    struct ek_args *args;
    void (*lost)(void *context);
    void *context;
    struct pw_loop *main_loop;
    struct spa_source *errand; /* work that the data thread, or a node's own event, cannot do */
    struct ek_graph *graph;
    struct ek_nodes *nodes;
    struct ek_splitter *splitter; /* NULL if no role is an announcement */
    struct ek_lane programme;
    struct ek_lane announcements;

    char device[EK_NODE_NAME_SIZE]; /* stays until another is known */
    bool steps_aside;
    struct ek_layout wanted_layout;
    unsigned sessions_ended; /* when the nodes were made */
    struct ek_settings shown;
    bool broken; /* a node is gone, and the module is about to be unloaded */
};

static void outdate_setups(struct ek_instance *instance)
{
    instance->programme.setup_stale = true;
    instance->announcements.setup_stale = true;
}

static void follow_route(struct ek_instance *instance, const struct ek_route *route)
{
    if (route->device && ek_rename(instance->device, route->device)) {
        outdate_setups(instance);
    }
    if (route->device && !instance->args->layout_fixed) {
        instance->wanted_layout = ek_layout_for_device(route->device_positions);
    }
    bool fed = instance->programme.fed || instance->announcements.fed;
    if (fed && instance->steps_aside != (route->later_instance != NULL)) {
        instance->steps_aside = !instance->steps_aside;
        outdate_setups(instance);
        if (instance->steps_aside) {
            ek_report(&ek_pipewire_log, "%s plays into %s, so it leaves the processing to that one",
                      pw_properties_get(instance->args->output, PW_KEY_NODE_NAME),
                      route->later_instance);
        }
    }
}

static void follow_lane(struct ek_instance *instance, struct ek_lane *lane,
                        const struct ek_nodes_state *state)
{
    struct ek_players players = ek_route_players(instance->graph, state->sink_id,
                                                 lane == &instance->announcements, lane->app);
    ek_lane_follow(lane, &players, state);
}

static void follow_players(struct ek_instance *instance, const struct ek_nodes_state *state,
                           const struct ek_route *route)
{
    if (instance->splitter) {
        /* A later instance gets the announcement within the mix, and would duck it too. */
        ek_splitter_follow(instance->splitter, instance->graph, state->sink_id, &state->layout,
                           !route->later_instance);
    }
    ek_route_claim(instance->graph, state->sink_id);
    follow_lane(instance, &instance->programme, state);
    follow_lane(instance, &instance->announcements, state);
    if (instance->splitter) {
        ek_splitter_expect(instance->splitter, state->volume.master,
                           instance->announcements.active && !instance->programme.active);
    }
}

/* The sink shows the programme's settings. */
static void catch_up(struct ek_instance *instance)
{
    if (instance->announcements.processor.stream) {
        struct ek_settings unshown;
        ek_processor_catch_up(&instance->announcements.processor, &unshown);
    }
    if (instance->programme.processor.stream) {
        ek_processor_catch_up(&instance->programme.processor, &instance->shown);
    }
    struct ek_nodes_state state = ek_nodes_state(instance->nodes);
    ek_props_show(state.sink, &instance->shown, &state.volume);
}

static void show_programme(struct ek_instance *instance, const struct ek_setup *setup,
                           const struct ek_format *format)
{
    size_t latency = 0;
    if (instance->programme.processor.stream) {
        latency = ek_stream_latency(instance->programme.processor.stream);
    } else {
        latency = ek_format_valid(format) ? ek_setup_latency(setup, format) : 0;
        instance->shown = *ek_setup_settings(setup);
    }
    catch_up(instance);
    ek_nodes_set_latency(instance->nodes, (uint32_t)latency);
}

static void load_setup(struct ek_instance *instance, struct ek_lane *lane,
                       const struct ek_nodes_state *state)
{
    struct ek_setup_options options = {
        .app = lane->app,
        .device = instance->device,
        .role = lane == &instance->announcements ? EK_ROLE_ANNOUNCEMENT : NULL,
        .mix = pw_properties_get(instance->args->sink, PW_KEY_NODE_LINK_GROUP),
        .steps_aside = instance->steps_aside,
    };
    struct ek_setup *setup = ek_keys_load_setup(instance->args->keys, options);
    if (!setup) {
        ek_lane_try_later(lane);
        return;
    }
    struct ek_format format = ek_layout_format(&state->layout, state->rate);
    ek_lane_take_setup(lane, setup, &format);
    if (lane == &instance->programme) {
        show_programme(instance, setup, &format);
    }
    ek_setup_free(setup);
}

static bool is_idle(const struct ek_lane *lane)
{
    return !lane->fed && !lane->lingering;
}

static bool needs_cycles(const struct ek_lane *lane)
{
    return lane->driven || lane->lingering;
}

/*
 * A new sink is needed for a new layout, and for a new session manager: WirePlumber 0.4.13 links
 * nothing at all while it waits for a node's ports, and misses those that are already there.
 * Replacing the sink cuts its links, so it waits until there are none.
 */
static bool wants_new_sink(const struct ek_instance *instance)
{
    struct ek_layout layout = ek_nodes_state(instance->nodes).layout;
    return is_idle(&instance->programme) && is_idle(&instance->announcements) &&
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
    struct ek_route route = ek_route_trace(instance->graph, state.output_id);
    follow_players(instance, &state, &route);
    follow_route(instance, &route);

    if (instance->programme.setup_stale) {
        load_setup(instance, &instance->programme, &state);
    }
    if (instance->announcements.setup_stale && instance->announcements.wanted_rate != 0) {
        load_setup(instance, &instance->announcements, &state);
    }
    bool awake = needs_cycles(&instance->programme) || needs_cycles(&instance->announcements);
    /* Not without a device: a session manager that restarts cannot set up a running sink. */
    ek_nodes_keep_awake(instance->nodes, route.device && awake);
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
    if (instance->programme.processor.stream || instance->announcements.processor.stream) {
        catch_up(instance);
    } else if (wants_new_sink(instance)) {
        bool new_session = instance->sessions_ended != instance->graph->sessions_ended;
        instance->sessions_ended = instance->graph->sessions_ended;
        int result = ek_nodes_replace(instance->nodes, &instance->wanted_layout, new_session);
        if (result < 0) {
            pw_log_error("evenkeel: cannot make the sink: %s", spa_strerror(result));
            on_lost(instance);
        }
        outdate_setups(instance);
    }
}

static void on_props(void *data, const struct spa_pod *props)
{
    struct ek_instance *instance = data;
    if (ek_props_take(props, instance->args->keys)) {
        outdate_setups(instance);
    }
    refresh(instance);
    /* Until a sink has first played, PipeWire does not announce a new volume by itself. */
    catch_up(instance);
}

static bool run_both_lanes(struct ek_instance *instance, const struct ek_cycle *mix,
                           float *const *out)
{
    float *const *voice =
        ek_splitter_run(instance->splitter, mix, instance->announcements.processor.blocks, out);
    bool moved = ek_processor_run(&instance->programme.processor, (const float *const *)out, out,
                                  mix->channels, mix->frames);
    moved |= ek_processor_run(&instance->announcements.processor, (const float *const *)voice,
                              voice, mix->channels, mix->frames);
    for (uint32_t channel = 0; channel < mix->channels; channel++) {
        for (size_t frame = 0; frame < mix->frames; frame++) {
            out[channel][frame] += voice[channel][frame];
        }
    }
    return moved;
}

static void on_process(void *data, const struct ek_cycle *mix, float *const *out)
{
    struct ek_instance *instance = data;
    bool settings_moved = instance->announcements.processor.stream
                              ? run_both_lanes(instance, mix, out)
                              : ek_processor_run(&instance->programme.processor, mix->in, out,
                                                 mix->channels, mix->frames);
    if (settings_moved) {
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
        .wanted_layout = args->layout,
    };
    bool wants_splitter = !ek_roles_empty(args->announcement_roles);
    if (!(instance->errand = pw_loop_add_event(loop, on_errand, instance)) ||
        !ek_lane_init(&instance->programme, loop, refresh, instance) ||
        !ek_lane_init(&instance->announcements, loop, refresh, instance) ||
        (wants_splitter && !(instance->splitter = ek_splitter_new(core, args))) ||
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
    ek_splitter_free(instance->splitter);
    ek_lane_clear(&instance->programme);
    ek_lane_clear(&instance->announcements);
    if (instance->errand) {
        pw_loop_destroy_source(instance->main_loop, instance->errand);
    }
    free(instance);
}
