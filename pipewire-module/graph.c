#include "pipewire-module/graph.h"

#include <unistd.h>

#include <pipewire/extensions/metadata.h>
#include <spa/utils/string.h>

#include "stream/claims.h"

struct ek_object *ek_graph_find(const struct spa_list *list, uint32_t id)
{
    struct ek_object *object;
    spa_list_for_each(object, list, entry)
    {
        if (object->id == id) {
            return object;
        }
    }
    return NULL;
}

const char *ek_object_property(const struct ek_object *object, const char *key)
{
    return object ? pw_properties_get(object->properties, key) : NULL;
}

/* For a PulseAudio stream, both node and client describe the application, not pipewire-pulse. */
const char *ek_app_property(const struct ek_object *node, const char *key)
{
    uint32_t client = pw_properties_get_uint32(node->properties, PW_KEY_CLIENT_ID, SPA_ID_INVALID);
    const char *value = ek_object_property(node, key);
    return value ? value : ek_object_property(ek_graph_find(&node->graph->clients, client), key);
}

void ek_object_claim(struct ek_object *node, uint32_t pid)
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
    struct ek_object *other;
    spa_list_for_each(other, &graph->nodes, entry)
    {
        still_needed |= other->claimed_pid == released;
    }
    if (!still_needed) {
        ek_claims_set(graph->claims, released, false);
    }
}

static void notify(const struct ek_graph *graph)
{
    graph->changed(graph->context);
}

static void on_node_info(void *data, const struct pw_node_info *info)
{
    struct ek_object *node = data;
    if (info->change_mask & PW_NODE_CHANGE_MASK_PROPS) {
        pw_properties_update(node->properties, info->props);
    }
    node->running = info->state == PW_NODE_STATE_RUNNING;
    node->has_run |= node->running;
    notify(node->graph);
}

static void on_node_param(void *data, int seq, uint32_t id, uint32_t index, uint32_t next,
                          const struct spa_pod *param)
{
    (void)seq, (void)id, (void)index, (void)next;
    struct ek_object *node = data;
    if (ek_volume_update(&node->volume, param)) {
        notify(node->graph);
    }
}

static void on_client_info(void *data, const struct pw_client_info *info)
{
    struct ek_object *client = data;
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

static struct ek_object *add(struct ek_graph *graph, struct spa_list *list, uint32_t id)
{
    struct ek_object *object = calloc(1, sizeof *object);
    if (object) {
        *object = (struct ek_object){.graph = graph, .id = id, .volume = EK_VOLUME_UNITY};
        spa_list_append(list, &object->entry);
    }
    return object;
}

static void drop(struct ek_object *object)
{
    if (!object) {
        return;
    }
    ek_object_claim(object, 0);
    spa_list_remove(&object->entry);
    if (object->proxy) {
        spa_hook_remove(&object->listener);
        pw_proxy_destroy(object->proxy);
    }
    if (object->twin) {
        pw_proxy_destroy(object->twin);
    }
    pw_properties_free(object->properties);
    free(object);
}

/* The registry lists only some of an object's properties; the rest come once it is bound. */
static bool bind_object(struct ek_object *object, const char *type, uint32_t version,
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
    struct ek_object *node = add(graph, &graph->nodes, id);
    if (bind_object(node, PW_TYPE_INTERFACE_Node, PW_VERSION_NODE, properties, &node_events) &&
        spa_streq(ek_object_property(node, PW_KEY_MEDIA_CLASS), "Stream/Output/Audio")) {
        uint32_t wanted = SPA_PARAM_Props;
        pw_node_subscribe_params((struct pw_node *)node->proxy, &wanted, 1);
    }
}

static void add_port(struct ek_graph *graph, uint32_t id, const struct spa_dict *properties)
{
    struct ek_object *port = add(graph, &graph->ports, id);
    if (port && !(port->properties = pw_properties_new_dict(properties))) {
        drop(port);
    }
}

static uint32_t id_in(const struct spa_dict *properties, const char *key)
{
    uint32_t id = SPA_ID_INVALID;
    spa_atou32(spa_dict_lookup(properties, key), &id, 10);
    return id;
}

static void add_link(struct ek_graph *graph, uint32_t id, const struct spa_dict *properties)
{
    struct ek_object *link = add(graph, &graph->links, id);
    if (link) {
        link->end[EK_UPSTREAM] = id_in(properties, PW_KEY_LINK_OUTPUT_NODE);
        link->end[EK_DOWNSTREAM] = id_in(properties, PW_KEY_LINK_INPUT_NODE);
        link->port[EK_UPSTREAM] = id_in(properties, PW_KEY_LINK_OUTPUT_PORT);
        link->port[EK_DOWNSTREAM] = id_in(properties, PW_KEY_LINK_INPUT_PORT);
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
    } else if (spa_streq(type, PW_TYPE_INTERFACE_Port)) {
        add_port(graph, id, properties);
    } else if (spa_streq(type, PW_TYPE_INTERFACE_Link)) {
        add_link(graph, id, properties);
    } else if (spa_streq(type, PW_TYPE_INTERFACE_Client)) {
        bind_object(add(graph, &graph->clients, id), type, PW_VERSION_CLIENT, properties,
                    &client_events);
    } else if (spa_streq(type, PW_TYPE_INTERFACE_Metadata) &&
               spa_streq(spa_dict_lookup(properties, PW_KEY_METADATA_NAME), "default")) {
        graph->session_id = id;
    }
}

static void on_global_remove(void *data, uint32_t id)
{
    struct ek_graph *graph = data;
    if (id == graph->session_id) {
        graph->session_id = SPA_ID_INVALID;
        graph->sessions_ended++;
    }
    drop(ek_graph_find(&graph->nodes, id));
    drop(ek_graph_find(&graph->ports, id));
    drop(ek_graph_find(&graph->clients, id));
    drop(ek_graph_find(&graph->links, id));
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
    spa_list_init(&graph->ports);
    spa_list_init(&graph->clients);
    spa_list_init(&graph->links);
    graph->session_id = SPA_ID_INVALID;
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
    struct ek_object *object;
    struct ek_object *next;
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
    drop_all(&graph->ports);
    drop_all(&graph->clients);
    drop_all(&graph->links);
    spa_hook_remove(&graph->listener);
    pw_proxy_destroy((struct pw_proxy *)graph->registry);
    if (graph->claims >= 0) {
        close(graph->claims);
    }
    free(graph);
}
