#include "pipewire-module/splitter.h"

#include <errno.h>
#include <stdatomic.h>

#include <pipewire/filter.h>

#include "pipewire-module/roles.h"

#define PORT_NAME_SIZE 32

/* Carries nothing. Its link into the sink makes PipeWire run the splitter first. */
#define ORDER_PORT "order"

/* An announcement that wakes the graph can sound before its twins work. They get this long. */
#define WAKING_BLOCKS 4

struct ek_splitter {
    struct pw_core *core;
    const struct ek_args *args;
    struct pw_filter *filter; /* NULL once the connection has ended */
    struct spa_hook listener;
    void *port[EK_MAX_CHANNELS];
    struct pw_proxy *order;

    _Atomic float gain;
    _Atomic bool alone;

    struct ek_relay heard;
    uint32_t heard_frames[EK_MAX_CHANNELS];
    _Atomic uint64_t heard_ns; /* the cycle that they belong to */
};

/* The data thread. */

static uint32_t hear(struct ek_splitter *splitter, size_t channel)
{
    struct pw_buffer *buffer = pw_filter_dequeue_buffer(splitter->port[channel]);
    if (!buffer) {
        return 0;
    }
    uint32_t frames = splitter->heard.capacity_frames;
    const float *samples = ek_relay_samples(&buffer->buffer->datas[0], &frames);
    if (frames > 0) {
        memcpy(splitter->heard.plane[channel], samples, frames * sizeof(float));
    }
    pw_filter_queue_buffer(splitter->port[channel], buffer);
    return frames;
}

static void on_process(void *data, struct spa_io_position *position)
{
    struct ek_splitter *splitter = data;
    for (size_t channel = 0; channel < EK_MAX_CHANNELS; channel++) {
        splitter->heard_frames[channel] = hear(splitter, channel);
    }
    splitter->heard_ns = position->clock.nsec;
}

float *const *ek_splitter_run(struct ek_splitter *splitter, const struct ek_cycle *mix,
                              uint64_t blocks, float *const *rest)
{
    bool in_time = splitter->heard_ns == mix->time_ns;
    bool whole = blocks < WAKING_BLOCKS && splitter->alone;
    float gain = splitter->gain;
    for (uint32_t channel = 0; channel < mix->channels; channel++) {
        const float *in = mix->in[channel];
        float *heard = splitter->heard.plane[channel];
        size_t heard_frames = in_time ? splitter->heard_frames[channel] : 0;
        for (size_t frame = 0; frame < mix->frames; frame++) {
            float twin = frame < heard_frames ? heard[frame] * gain : 0;
            heard[frame] = whole ? in[frame] : twin;
            rest[channel][frame] = in[frame] - heard[frame];
        }
    }
    return splitter->heard.plane;
}

/* The main thread. */

void ek_splitter_expect(struct ek_splitter *splitter, float gain, bool alone)
{
    splitter->gain = gain;
    splitter->alone = alone;
}

static void name_port(uint32_t channel, char name[PORT_NAME_SIZE])
{
    snprintf(name, PORT_NAME_SIZE, "input_%u", channel);
}

/* A passive link, which lasts as long as its proxy. The splitter's port is on the given side of it.
 */
static struct pw_proxy *link_port(struct ek_splitter *splitter, enum ek_side side, const char *name,
                                  uint32_t other_port)
{
    static const char *const node_keys[] = {PW_KEY_LINK_OUTPUT_NODE, PW_KEY_LINK_INPUT_NODE};
    static const char *const port_keys[] = {PW_KEY_LINK_OUTPUT_PORT, PW_KEY_LINK_INPUT_PORT};
    struct pw_properties *properties =
        pw_properties_new(PW_KEY_LINK_PASSIVE, "true", port_keys[side], name, NULL);
    if (!properties) {
        return NULL;
    }
    pw_properties_setf(properties, node_keys[side], "%u", pw_filter_get_node_id(splitter->filter));
    pw_properties_setf(properties, port_keys[!side], "%u", other_port);
    struct pw_proxy *link =
        pw_core_create_object(splitter->core, "link-factory", PW_TYPE_INTERFACE_Link,
                              PW_VERSION_LINK, &properties->dict, 0);
    pw_properties_free(properties);
    return link;
}

static void unlink_port(struct pw_proxy **link)
{
    if (*link) {
        pw_proxy_destroy(*link);
        *link = NULL;
    }
}

/* False for a port that the sink does not pass on, as it is, to one channel of the mix. */
static bool find_channel(const struct ek_object *port, const struct ek_layout *layout,
                         uint32_t *channel)
{
    const char *position = ek_object_property(port, PW_KEY_AUDIO_CHANNEL);
    struct ek_layout own;
    return position && ek_layout_parse(position, &own) == 0 &&
           spa_atou32(ek_object_property(port, PW_KEY_PORT_ID), channel, 10) &&
           *channel < layout->channels && layout->position[*channel] == own.position[0];
}

void ek_splitter_follow(struct ek_splitter *splitter, struct ek_graph *graph, uint32_t sink_id,
                        const struct ek_layout *layout, bool on)
{
    on = on && splitter->filter && pw_filter_get_node_id(splitter->filter) != SPA_ID_INVALID;
    bool any = false;
    struct ek_object *link;
    spa_list_for_each(link, &graph->links, entry)
    {
        uint32_t channel = 0;
        if (!on || link->end[EK_DOWNSTREAM] != sink_id ||
            !ek_roles_match(splitter->args->announcement_roles,
                            ek_graph_find(&graph->nodes, link->end[EK_UPSTREAM])) ||
            !find_channel(ek_graph_find(&graph->ports, link->port[EK_DOWNSTREAM]), layout,
                          &channel)) {
            unlink_port(&link->twin);
            continue;
        }
        any = true;
        if (!splitter->order) {
            splitter->order =
                link_port(splitter, EK_UPSTREAM, ORDER_PORT, link->port[EK_DOWNSTREAM]);
        }
        if (!link->twin) {
            char name[PORT_NAME_SIZE];
            name_port(channel, name);
            link->twin = link_port(splitter, EK_DOWNSTREAM, name, link->port[EK_UPSTREAM]);
        }
    }
    if (!any) {
        unlink_port(&splitter->order);
    }
}

static void on_destroy(void *data)
{
    struct ek_splitter *splitter = data;
    spa_hook_remove(&splitter->listener);
    splitter->filter = NULL;
}

static const struct pw_filter_events filter_events = {
    PW_VERSION_FILTER_EVENTS,
    .destroy = on_destroy,
    .process = on_process,
};

static void *add_port(struct ek_splitter *splitter, enum spa_direction direction, const char *name)
{
    struct pw_properties *properties = pw_properties_new(
        PW_KEY_FORMAT_DSP, "32 bit float mono audio", PW_KEY_PORT_NAME, name, NULL);
    return pw_filter_add_port(splitter->filter, direction, PW_FILTER_PORT_FLAG_MAP_BUFFERS, 0,
                              properties, NULL, 0);
}

static int connect_filter(struct ek_splitter *splitter)
{
    splitter->filter =
        pw_filter_new(splitter->core, "evenkeel", pw_properties_copy(splitter->args->splitter));
    if (!splitter->filter) {
        return -errno;
    }
    pw_filter_add_listener(splitter->filter, &splitter->listener, &filter_events, splitter);
    bool complete = add_port(splitter, SPA_DIRECTION_OUTPUT, ORDER_PORT) != NULL;
    for (uint32_t channel = 0; channel < EK_MAX_CHANNELS && complete; channel++) {
        char name[PORT_NAME_SIZE];
        name_port(channel, name);
        splitter->port[channel] = add_port(splitter, SPA_DIRECTION_INPUT, name);
        complete = splitter->port[channel] != NULL;
    }
    return complete ? pw_filter_connect(splitter->filter, PW_FILTER_FLAG_RT_PROCESS, NULL, 0)
                    : -ENOMEM;
}

struct ek_splitter *ek_splitter_new(struct pw_core *core, const struct ek_args *args)
{
    struct ek_splitter *splitter = calloc(1, sizeof *splitter);
    if (!splitter) {
        return NULL;
    }
    splitter->core = core;
    splitter->args = args;
    bool allocated = ek_relay_init(&splitter->heard, pw_core_get_context(core));
    int result = allocated ? connect_filter(splitter) : -ENOMEM;
    if (result < 0) {
        ek_splitter_free(splitter);
        errno = -result;
        return NULL;
    }
    return splitter;
}

void ek_splitter_free(struct ek_splitter *splitter)
{
    if (!splitter) {
        return;
    }
    unlink_port(&splitter->order);
    if (splitter->filter) {
        pw_filter_destroy(splitter->filter);
    }
    ek_relay_clear(&splitter->heard);
    free(splitter);
}
