#include "pipewire-module/nodes.h"

#include <errno.h>
#include <stdatomic.h>

#include <spa/param/audio/format-utils.h>
#include <spa/param/props.h>

#include "pipewire-module/latency.h"
#include "pipewire-module/props.h"

/* PipeWire's default, for as long as it has not told us otherwise. */
#define USUAL_RATE 48000

#define POD_BYTES 1024

struct node {
    struct ek_nodes *nodes;
    struct pw_stream *stream;
    struct spa_hook listener;
    enum spa_direction direction;
    uint32_t format_rate;
    uint32_t asked_rate;
    const struct spa_io_position *position;
};

struct ek_nodes {
    struct pw_core *core;
    const struct ek_args *args;
    const struct ek_nodes_events *events;
    void *context;
    struct node sink, output;
    struct ek_layout layout;
    struct ek_volume volume;
    struct ek_latency latency;
    bool streaming;
    bool awake;

    struct pw_loop *main_loop;
    struct spa_source *rate_moved;
    _Atomic uint32_t cycle_rate; /* as the data thread last saw it */
    uint32_t rate;

    struct ek_relay relay;
};

/* The data thread. */

static void process_input(struct node *sink)
{
    struct ek_nodes *nodes = sink->nodes;
    struct pw_time time;
    pw_stream_get_time_n(sink->stream, &time, sizeof time);
    struct pw_buffer *buffer;
    while ((buffer = pw_stream_dequeue_buffer(sink->stream))) {
        struct ek_cycle mix = {.channels = nodes->layout.channels, .time_ns = (uint64_t)time.now};
        if (ek_relay_take(&nodes->relay, buffer->buffer, mix.channels, mix.in)) {
            mix.frames = nodes->relay.frames;
            nodes->events->process(nodes->context, &mix, nodes->relay.plane);
        }
        pw_stream_queue_buffer(sink->stream, buffer);
    }
    pw_stream_trigger_process(nodes->output.stream);

    if (time.rate.denom != 0 &&
        atomic_exchange(&nodes->cycle_rate, time.rate.denom) != time.rate.denom) {
        pw_loop_signal_event(nodes->main_loop, nodes->rate_moved);
    }
}

static void process_output(struct node *output)
{
    struct ek_nodes *nodes = output->nodes;
    struct pw_buffer *buffer;
    if (nodes->relay.frames == 0 || !(buffer = pw_stream_dequeue_buffer(output->stream))) {
        return;
    }
    ek_relay_give(&nodes->relay, buffer->buffer);
    pw_stream_queue_buffer(output->stream, buffer);
}

static void on_process(void *data)
{
    struct node *node = data;
    if (node == &node->nodes->sink) {
        process_input(node);
    } else {
        process_output(node);
    }
}

/* The main thread. */

static void publish_latency(struct ek_nodes *nodes)
{
    ek_latency_publish(&nodes->latency, nodes->sink.stream, SPA_DIRECTION_INPUT);
    ek_latency_publish(&nodes->latency, nodes->output.stream, SPA_DIRECTION_OUTPUT);
}

/*
 * PipeWire would apply the volume before our callback, where levelling undoes it. It applies the
 * soft volume instead if one comes along, so that is held at unity while mixers show the real one.
 */
static void hold_volume(struct ek_nodes *nodes)
{
    struct ek_volume *volume = &nodes->volume;
    float unity[EK_MAX_CHANNELS] = {1, 1, 1, 1, 1, 1, 1, 1};
    float mute = volume->mute ? 1 : 0;
    float soft_mute = 0;
    pw_stream_set_control(nodes->sink.stream, SPA_PROP_volume, 1, &volume->master,    //
                          SPA_PROP_channelVolumes, volume->channels, volume->channel, //
                          SPA_PROP_mute, 1, &mute,                                    //
                          SPA_PROP_softVolumes, volume->channels, unity,              //
                          SPA_PROP_softMute, 1, &soft_mute, 0);
}

static void take_props(struct ek_nodes *nodes, const struct spa_pod *props)
{
    bool sets_volume = ek_volume_update(&nodes->volume, props);
    ek_volume_fit(&nodes->volume, nodes->layout.channels);
    /* PipeWire also sets Props while it is still putting the node together. */
    if (pw_stream_get_node_id(nodes->sink.stream) == SPA_ID_INVALID) {
        return;
    }
    if (sets_volume) {
        hold_volume(nodes);
    }
    nodes->events->props(nodes->context, props);
}

static void on_param_changed(void *data, uint32_t id, const struct spa_pod *param)
{
    struct node *node = data;
    struct ek_nodes *nodes = node->nodes;
    struct spa_audio_info_raw format = {0};
    if (id == SPA_PARAM_Latency) {
        ek_latency_hear(&nodes->latency, node->direction, param);
        publish_latency(nodes);
    } else if (id == SPA_PARAM_Format && param && spa_format_audio_raw_parse(param, &format) >= 0) {
        node->format_rate = format.rate;
    } else if (id == SPA_PARAM_Props && node == &nodes->sink && param &&
               spa_pod_is_object_type(param, SPA_TYPE_OBJECT_Props)) {
        take_props(nodes, param);
    }
}

static void on_io_changed(void *data, uint32_t id, void *area, uint32_t size)
{
    struct node *node = data;
    if (id == SPA_IO_Position) {
        node->position = size >= sizeof *node->position ? area : NULL;
    }
}

static void start_sink(struct ek_nodes *nodes)
{
    const struct spa_io_position *position = nodes->sink.position;
#if PW_CHECK_VERSION(0, 3, 68)
    uint32_t rate = position ? position->clock.target_rate.denom : 0;
#else
    uint32_t rate = position ? position->clock.rate.denom : 0;
#endif
    if (rate != 0) {
        nodes->rate = rate;
    }
    nodes->cycle_rate = 0; /* so that the first cycle confirms it */
    hold_volume(nodes);    /* a new sink knows nothing of the volume of the one it replaced */
}

static void on_state_changed(void *data, enum pw_stream_state old, enum pw_stream_state state,
                             const char *error)
{
    struct node *node = data;
    struct ek_nodes *nodes = node->nodes;
    if (state == PW_STREAM_STATE_ERROR) {
        /* Such as "no node available": the session manager links us once a device is back. */
        pw_log_info("evenkeel: %s", error);
        return;
    }
    if (state == PW_STREAM_STATE_UNCONNECTED) {
        nodes->events->lost(nodes->context);
        return;
    }
    if (old == PW_STREAM_STATE_STREAMING) {
        pw_stream_flush(node->stream, false);
    }
    if (node == &nodes->sink) {
        nodes->streaming = state == PW_STREAM_STATE_STREAMING;
        if (nodes->streaming) {
            start_sink(nodes);
        }
    }
    if (state != PW_STREAM_STATE_CONNECTING) {
        nodes->events->changed(nodes->context);
    }
}

static void on_destroy(void *data)
{
    struct node *node = data;
    spa_hook_remove(&node->listener);
    ek_latency_hear(&node->nodes->latency, node->direction, NULL);
    *node = (struct node){.nodes = node->nodes, .direction = node->direction};
}

static const struct pw_stream_events stream_events = {
    PW_VERSION_STREAM_EVENTS,          .destroy = on_destroy,
    .state_changed = on_state_changed, .io_changed = on_io_changed,
    .param_changed = on_param_changed, .process = on_process,
};

/* Connecting. */

/* Without a rate, so that the graph's is taken. */
static const struct spa_pod *build_format(const struct ek_layout *layout, uint8_t memory[POD_BYTES])
{
    struct spa_audio_info_raw format = {
        .format = SPA_AUDIO_FORMAT_F32P,
        .channels = layout->channels,
    };
    memcpy(format.position, layout->position, sizeof layout->position);
    struct spa_pod_builder builder;
    spa_pod_builder_init(&builder, memory, POD_BYTES);
    return spa_format_audio_raw_build(&builder, SPA_PARAM_EnumFormat, &format);
}

static int connect_node(struct node *node)
{
    struct ek_nodes *nodes = node->nodes;
    bool is_sink = node == &nodes->sink;
    struct pw_properties *properties =
        pw_properties_copy(is_sink ? nodes->args->sink : nodes->args->output);
    if (!properties) {
        return -ENOMEM;
    }
    char positions[EK_LAYOUT_TEXT_SIZE];
    ek_layout_text(&nodes->layout, positions);
    pw_properties_set(properties, SPA_KEY_AUDIO_POSITION, positions);
    pw_properties_setf(properties, PW_KEY_AUDIO_CHANNELS, "%u", nodes->layout.channels);
    node->stream = pw_stream_new(nodes->core, "evenkeel", properties);
    if (!node->stream) {
        return -errno;
    }
    pw_stream_add_listener(node->stream, &node->listener, &stream_events, node);

    uint8_t memory[POD_BYTES];
    const struct spa_pod *format = build_format(&nodes->layout, memory);
    enum pw_stream_flags flags = PW_STREAM_FLAG_AUTOCONNECT | PW_STREAM_FLAG_MAP_BUFFERS |
                                 PW_STREAM_FLAG_RT_PROCESS | (is_sink ? 0 : PW_STREAM_FLAG_TRIGGER);
    int result = pw_stream_connect(node->stream, node->direction, PW_ID_ANY, flags, &format, 1);
    if (result >= 0 && is_sink) {
        ek_props_describe(node->stream);
        publish_latency(nodes);
    }
    return result;
}

/* Once this returns, the data thread no longer calls the node. */
static void halt_node(struct node *node)
{
    if (node->stream) {
        pw_stream_set_active(node->stream, false);
    }
}

static void disconnect_node(struct node *node)
{
    if (node->stream) {
        pw_stream_destroy(node->stream);
    }
}

static int connect_both(struct ek_nodes *nodes)
{
    int result = connect_node(&nodes->output); /* first, as the sink triggers it */
    return result < 0 ? result : connect_node(&nodes->sink);
}

static void disconnect_both(struct ek_nodes *nodes)
{
    halt_node(&nodes->sink);
    halt_node(&nodes->output);
    disconnect_node(&nodes->sink);
    disconnect_node(&nodes->output);
}

/* Offering the format anew makes PipeWire drop the old one, and negotiate when it next starts. */
static void renegotiate(struct node *node)
{
    uint8_t memory[POD_BYTES];
    const struct spa_pod *format = build_format(&node->nodes->layout, memory);
    halt_node(node);
    pw_stream_update_params(node->stream, &format, 1);
    pw_stream_set_active(node->stream, true);
}

/*
 * Before 0.3.68, a node that moves to a device with another rate keeps its format and resamples.
 * Later versions never resample for us, and the rate in their formats means nothing.
 */
static void avoid_resampling(struct node *node)
{
    uint32_t rate = node->nodes->rate;
    if (node->format_rate == rate) {
        node->asked_rate = 0;
    } else if (!PW_CHECK_VERSION(0, 3, 68) && node->format_rate != 0 && node->asked_rate != rate) {
        node->asked_rate = rate;
        renegotiate(node);
    }
}

static void on_rate_moved(void *data, uint64_t count)
{
    (void)count;
    struct ek_nodes *nodes = data;
    uint32_t rate = nodes->cycle_rate;
    if (nodes->streaming && rate != 0) {
        nodes->rate = rate;
        avoid_resampling(&nodes->sink);
        avoid_resampling(&nodes->output);
        nodes->events->changed(nodes->context);
    }
}

struct ek_nodes *ek_nodes_new(struct pw_core *core, const struct ek_args *args,
                              const struct ek_nodes_events *events, void *context)
{
    struct pw_context *host = pw_core_get_context(core);
    struct ek_nodes *nodes = malloc(sizeof *nodes);
    if (!nodes) {
        return NULL;
    }
    *nodes = (struct ek_nodes){
        .core = core,
        .args = args,
        .events = events,
        .context = context,
        .sink = {nodes, .direction = SPA_DIRECTION_INPUT},
        .output = {nodes, .direction = SPA_DIRECTION_OUTPUT},
        .layout = args->layout,
        .volume = EK_VOLUME_UNITY,
        .rate = USUAL_RATE,
        .main_loop = pw_context_get_main_loop(host),
    };
    ek_volume_fit(&nodes->volume, nodes->layout.channels);
    nodes->rate_moved = pw_loop_add_event(nodes->main_loop, on_rate_moved, nodes);
    bool allocated = nodes->rate_moved && ek_relay_init(&nodes->relay, host);
    int result = allocated ? connect_both(nodes) : -ENOMEM;
    if (result < 0) {
        ek_nodes_free(nodes);
        errno = -result;
        return NULL;
    }
    return nodes;
}

void ek_nodes_free(struct ek_nodes *nodes)
{
    if (!nodes) {
        return;
    }
    disconnect_both(nodes);
    if (nodes->rate_moved) {
        pw_loop_destroy_source(nodes->main_loop, nodes->rate_moved);
    }
    ek_relay_clear(&nodes->relay);
    free(nodes);
}

struct ek_nodes_state ek_nodes_state(const struct ek_nodes *nodes)
{
    return (struct ek_nodes_state)
    {
        .sink = nodes->sink.stream, .sink_id = pw_stream_get_node_id(nodes->sink.stream),
        .output_id = pw_stream_get_node_id(nodes->output.stream),
#if PW_CHECK_VERSION(1, 2, 0)
        .data_loop = pw_stream_get_data_loop(nodes->sink.stream),
#else
        .data_loop =
            pw_data_loop_get_loop(pw_context_get_data_loop(pw_core_get_context(nodes->core))),
#endif
        .streaming = nodes->streaming, .rate = nodes->rate, .layout = nodes->layout,
        .volume = nodes->volume,
    };
}

void ek_nodes_set_latency(struct ek_nodes *nodes, uint32_t frames)
{
    if (frames != nodes->latency.own_frames) {
        nodes->latency.own_frames = frames;
        publish_latency(nodes);
    }
}

void ek_nodes_keep_awake(struct ek_nodes *nodes, bool awake)
{
    if (awake == nodes->awake) {
        return;
    }
    nodes->awake = awake;
    /* PipeWire acts on the first key only when it plans the graph anew, which the second forces. */
    const struct spa_dict_item items[] = {
        {PW_KEY_NODE_ALWAYS_PROCESS, awake ? "true" : "false"},
        {PW_KEY_NODE_MAX_LATENCY, awake ? "11/1" : "10/1"},
    };
    pw_stream_update_properties(nodes->sink.stream, &SPA_DICT_INIT_ARRAY(items));
}

int ek_nodes_replace(struct ek_nodes *nodes, const struct ek_layout *layout, bool output_too)
{
    halt_node(&nodes->sink);
    nodes->streaming = false;
    nodes->layout = *layout;
    ek_volume_fit(&nodes->volume, layout->channels);
    if (output_too) {
        disconnect_both(nodes);
        return connect_both(nodes);
    }
    /* A session manager sets up a sink's ports only once; the output's already match the device. */
    renegotiate(&nodes->output);
    disconnect_node(&nodes->sink);
    return connect_node(&nodes->sink);
}
