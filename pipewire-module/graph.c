#include "pipewire-module/graph.h"

#include <math.h>
#include <unistd.h>

#include <spa/utils/string.h>

#include "pipewire-module/volume.h"
#include "stream/claims.h"

enum side {
    UPSTREAM,
    DOWNSTREAM,
};

/* A node, a client or a link. */
struct object {
    struct spa_list entry;
    struct ek_graph *graph;
    uint32_t id;

    /* Nodes and clients. */
    struct pw_proxy *proxy;
    struct spa_hook listener;
    struct pw_properties *properties;

    /* Nodes. */
    bool running;
    bool reached;
    struct ek_volume volume;
    uint32_t claimed_pid;

    /* Links: the node on each side. */
    uint32_t end[2];
};

struct ek_graph {
    struct pw_registry *registry;
    struct spa_hook listener;
    struct spa_list nodes, clients, links; /* oldest first */
    int claims;
    void (*changed)(void *context);
    void *context;
};

static struct object *find(const struct spa_list *list, uint32_t id)
{
    struct object *object;
    spa_list_for_each(object, list, entry)
    {
        if (object->id == id) {
            return object;
        }
    }
    return NULL;
}

static const char *property(const struct object *object, const char *key)
{
    return object ? pw_properties_get(object->properties, key) : NULL;
}

/* For a PulseAudio stream, both node and client describe the application, not pipewire-pulse. */
static const char *app_property(const struct object *node, const char *key)
{
    uint32_t client = pw_properties_get_uint32(node->properties, PW_KEY_CLIENT_ID, SPA_ID_INVALID);
    const char *value = property(node, key);
    return value ? value : property(find(&node->graph->clients, client), key);
}

static const char *app_name(const struct object *node)
{
    const char *name = app_property(node, PW_KEY_APP_NAME);
    /* PipeWire's ALSA plugin wraps the program's name; without that, one [app:NAME] serves both. */
    if (name && spa_strstartswith(name, "PipeWire ALSA [")) {
        name = app_property(node, PW_KEY_APP_PROCESS_BINARY);
    }
    return name ? name : property(node, PW_KEY_NODE_NAME);
}

static bool is_sink(const struct object *node)
{
    const char *class = property(node, PW_KEY_MEDIA_CLASS);
    return spa_streq(class, "Audio/Sink") || spa_streq(class, "Audio/Duplex");
}

static bool is_filter(const struct object *node)
{
    return property(node, PW_KEY_NODE_LINK_GROUP) != NULL;
}

static bool is_player(const struct object *node)
{
    const char *class = property(node, PW_KEY_MEDIA_CLASS);
    return !is_filter(node) && !(class && spa_strstartswith(class, "Audio/"));
}

static bool is_passive(const struct object *node)
{
    const char *passive = property(node, PW_KEY_NODE_PASSIVE);
    return passive && !spa_streq(passive, "false");
}

/* Claims. */

static void claim(struct object *node, uint32_t pid)
{
    struct ek_graph *graph = node->graph;
    uint32_t released = node->claimed_pid;
    if (pid == released) {
        return;
    }
    node->claimed_pid = pid;
    if (pid != 0) {
        ek_claims_set(graph->claims, pid, true);
    }
    bool still_needed = released == 0;
    struct object *other;
    spa_list_for_each(other, &graph->nodes, entry)
    {
        still_needed |= other->claimed_pid == released;
    }
    if (!still_needed) {
        ek_claims_set(graph->claims, released, false);
    }
}

/* Tracing. */

/* Marks every node that audio reaches from `node`, or comes from. A filter's nodes count as one. */
static void reach(struct object *node, enum side side, const char *own_group)
{
    if (!node || node->reached) {
        return;
    }
    node->reached = true;
    struct object *other;
    spa_list_for_each(other, &node->graph->links, entry)
    {
        if (other->end[!side] == node->id) {
            reach(find(&node->graph->nodes, other->end[side]), side, own_group);
        }
    }
    const char *group = property(node, PW_KEY_NODE_LINK_GROUP);
    if (group && !spa_streq(group, own_group)) {
        spa_list_for_each(other, &node->graph->nodes, entry)
        {
            if (spa_streq(property(other, PW_KEY_NODE_LINK_GROUP), group)) {
                reach(other, side, own_group);
            }
        }
    }
}

static void mark(struct ek_graph *graph, uint32_t own_id, enum side side)
{
    struct object *node;
    spa_list_for_each(node, &graph->nodes, entry)
    {
        node->reached = false;
    }
    struct object *own = find(&graph->nodes, own_id);
    if (own) {
        reach(own, side, property(own, PW_KEY_NODE_LINK_GROUP));
        own->reached = false;
    }
}

static void add_player(struct ek_route *route, const struct object *node)
{
    const char *name = app_name(node);
    route->app = !route->has_players || spa_streq(route->app, name) ? name : NULL;
    route->app_gain = fmaxf(route->app_gain, ek_volume_highest(&node->volume));
    route->has_players = true;
}

static void trace_players(struct ek_graph *graph, uint32_t sink_id, struct ek_route *route)
{
    mark(graph, sink_id, UPSTREAM);
    struct object *node;
    struct object *newest = NULL;
    spa_list_for_each(node, &graph->nodes, entry)
    {
        uint32_t pid = 0;
        route->fed |= node->reached;
        if (node->reached && is_player(node)) {
            spa_atou32(app_property(node, PW_KEY_APP_PROCESS_ID), &pid, 10);
            newest = node;
            if (node->running) {
                add_player(route, node);
                route->driven |= !is_passive(node);
            }
        }
        claim(node, pid);
    }
    /* Our sink starts before its player is announced as running. */
    if (newest && !route->has_players) {
        add_player(route, newest);
    }
}

static void trace_device(struct ek_graph *graph, uint32_t output_id, struct ek_route *route)
{
    mark(graph, output_id, DOWNSTREAM);
    struct object *node;
    spa_list_for_each(node, &graph->nodes, entry)
    {
        if (!node->reached || !is_sink(node)) {
            continue;
        }
        if (property(node, EK_KEY_VERSION)) {
            route->later_instance = property(node, PW_KEY_NODE_NAME);
        } else if (!route->device && !is_filter(node)) {
            route->device = property(node, PW_KEY_NODE_NAME);
            route->device_positions = property(node, SPA_KEY_AUDIO_POSITION);
        }
    }
}

struct ek_route ek_graph_trace(struct ek_graph *graph, uint32_t sink_id, uint32_t output_id)
{
    struct ek_route route = {0};
    trace_players(graph, sink_id, &route);
    trace_device(graph, output_id, &route);
    return route;
}

/* Mirroring the registry. */

static void notify(const struct ek_graph *graph)
{
    graph->changed(graph->context);
}

static void on_node_info(void *data, const struct pw_node_info *info)
{
    struct object *node = data;
    if (info->change_mask & PW_NODE_CHANGE_MASK_PROPS) {
        pw_properties_update(node->properties, info->props);
    }
    node->running = info->state == PW_NODE_STATE_RUNNING;
    notify(node->graph);
}

static void on_node_param(void *data, int seq, uint32_t id, uint32_t index, uint32_t next,
                          const struct spa_pod *param)
{
    (void)seq, (void)id, (void)index, (void)next;
    struct object *node = data;
    if (ek_volume_update(&node->volume, param)) {
        notify(node->graph);
    }
}

static void on_client_info(void *data, const struct pw_client_info *info)
{
    struct object *client = data;
    if (info->change_mask & PW_CLIENT_CHANGE_MASK_PROPS) {
        pw_properties_update(client->properties, info->props);
        notify(client->graph);
    }
}

static const struct pw_node_events node_events = {
    PW_VERSION_NODE_EVENTS,
    .info = on_node_info,
    .param = on_node_param,
};

static const struct pw_client_events client_events = {
    PW_VERSION_CLIENT_EVENTS,
    .info = on_client_info,
};

static struct object *add(struct ek_graph *graph, struct spa_list *list, uint32_t id)
{
    struct object *object = calloc(1, sizeof *object);
    if (object) {
        *object = (struct object){.graph = graph, .id = id, .volume = EK_VOLUME_UNITY};
        spa_list_append(list, &object->entry);
    }
    return object;
}

static void drop(struct object *object)
{
    if (!object) {
        return;
    }
    claim(object, 0);
    spa_list_remove(&object->entry);
    if (object->proxy) {
        spa_hook_remove(&object->listener);
        pw_proxy_destroy(object->proxy);
    }
    pw_properties_free(object->properties);
    free(object);
}

/* The registry lists only some of an object's properties; the rest come once it is bound. */
static bool bind_object(struct object *object, const char *type, uint32_t version,
                        const struct spa_dict *properties, const void *events)
{
    if (object && (object->properties = pw_properties_new_dict(properties)) &&
        (object->proxy = pw_registry_bind(object->graph->registry, object->id, type, version, 0))) {
        pw_proxy_add_object_listener(object->proxy, &object->listener, events, object);
        return true;
    }
    drop(object);
    return false;
}

static void add_node(struct ek_graph *graph, uint32_t id, const struct spa_dict *properties)
{
    struct object *node = add(graph, &graph->nodes, id);
    if (bind_object(node, PW_TYPE_INTERFACE_Node, PW_VERSION_NODE, properties, &node_events) &&
        spa_streq(property(node, PW_KEY_MEDIA_CLASS), "Stream/Output/Audio")) {
        uint32_t wanted = SPA_PARAM_Props;
        pw_node_subscribe_params((struct pw_node *)node->proxy, &wanted, 1);
    }
}

static void add_link(struct ek_graph *graph, uint32_t id, const struct spa_dict *properties)
{
    struct object *link = add(graph, &graph->links, id);
    if (link) {
        spa_atou32(spa_dict_lookup(properties, PW_KEY_LINK_OUTPUT_NODE), &link->end[UPSTREAM], 10);
        spa_atou32(spa_dict_lookup(properties, PW_KEY_LINK_INPUT_NODE), &link->end[DOWNSTREAM], 10);
        notify(graph);
    }
}

static void on_global(void *data, uint32_t id, uint32_t permissions, const char *type,
                      uint32_t version, const struct spa_dict *properties)
{
    (void)permissions, (void)version;
    struct ek_graph *graph = data;
    if (!properties) {
        return;
    }
    if (spa_streq(type, PW_TYPE_INTERFACE_Node)) {
        add_node(graph, id, properties);
    } else if (spa_streq(type, PW_TYPE_INTERFACE_Link)) {
        add_link(graph, id, properties);
    } else if (spa_streq(type, PW_TYPE_INTERFACE_Client)) {
        bind_object(add(graph, &graph->clients, id), type, PW_VERSION_CLIENT, properties,
                    &client_events);
    }
}

static void on_global_remove(void *data, uint32_t id)
{
    struct ek_graph *graph = data;
    drop(find(&graph->nodes, id));
    drop(find(&graph->clients, id));
    drop(find(&graph->links, id));
    notify(graph);
}

static const struct pw_registry_events registry_events = {
    PW_VERSION_REGISTRY_EVENTS,
    .global = on_global,
    .global_remove = on_global_remove,
};

struct ek_graph *ek_graph_new(struct pw_core *core, void (*changed)(void *context), void *context)
{
    struct ek_graph *graph = calloc(1, sizeof *graph);
    if (!graph || !(graph->registry = pw_core_get_registry(core, PW_VERSION_REGISTRY, 0))) {
        free(graph);
        return NULL;
    }
    spa_list_init(&graph->nodes);
    spa_list_init(&graph->clients);
    spa_list_init(&graph->links);
    graph->changed = changed;
    graph->context = context;
    graph->claims = ek_claims_create();
    if (graph->claims < 0) {
        pw_log_warn("evenkeel: cannot tell the ALSA plugin to step aside, so its sound may be "
                    "processed twice: %s",
                    strerror(-graph->claims));
    }
    pw_registry_add_listener(graph->registry, &graph->listener, &registry_events, graph);
    return graph;
}

static void drop_all(struct spa_list *list)
{
    struct object *object;
    struct object *next;
    spa_list_for_each_safe(object, next, list, entry)
    {
        drop(object);
    }
}

void ek_graph_free(struct ek_graph *graph)
{
    if (!graph) {
        return;
    }
    drop_all(&graph->nodes);
    drop_all(&graph->clients);
    drop_all(&graph->links);
    spa_hook_remove(&graph->listener);
    pw_proxy_destroy((struct pw_proxy *)graph->registry);
    if (graph->claims >= 0) {
        close(graph->claims);
    }
    free(graph);
}
