#include "cli/doctor/graph.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/routing/session.h"

static json_object *part(json_object *object, const char *pointer)
{
    json_object *found = NULL;
    return json_pointer_get(object, pointer, &found) == 0 ? found : NULL;
}

const char *node_property(json_object *node, const char *key)
{
    const char *text =
        json_object_get_string(json_object_object_get(part(node, "/info/props"), key));
    return text ? text : "";
}

int node_id(json_object *node)
{
    return json_object_get_int(part(node, "/id"));
}

static bool is_sink(json_object *node)
{
    const char *class = node_property(node, "media.class");
    return strcmp(class, "Audio/Sink") == 0 || strcmp(class, "Audio/Duplex") == 0;
}

bool node_is_evenkeel(json_object *node)
{
    return is_sink(node) && *node_property(node, "evenkeel.version");
}

bool node_is_muted(json_object *node)
{
    return is_sink(node) && json_object_get_boolean(part(node, "/info/params/Props/0/mute"));
}

bool node_is_device(json_object *node)
{
    return is_sink(node) && !*node_property(node, "node.link-group");
}

static bool is_node(json_object *object)
{
    return strcmp(ek_json_text(object, "/type"), "PipeWire:Interface:Node") == 0;
}

json_object *graph_find(json_object *dump, bool (*fits)(json_object *node))
{
    for (size_t i = 0; i < json_object_array_length(dump); i++) {
        json_object *object = json_object_array_get_idx(dump, i);
        if (is_node(object) && fits(object)) {
            return object;
        }
    }
    return NULL;
}

json_object *graph_named(json_object *dump, const char *name)
{
    for (size_t i = 0; *name && i < json_object_array_length(dump); i++) {
        json_object *object = json_object_array_get_idx(dump, i);
        if (is_node(object) && strcmp(node_property(object, "node.name"), name) == 0) {
            return object;
        }
    }
    return NULL;
}

static bool feeds(json_object *dump, json_object *from, json_object *to)
{
    const char *group = node_property(from, "node.link-group");
    bool found = *group && strcmp(group, node_property(to, "node.link-group")) == 0;
    for (size_t i = 0; !found && i < json_object_array_length(dump); i++) {
        json_object *link = json_object_object_get(json_object_array_get_idx(dump, i), "info");
        json_object *output = json_object_object_get(link, "output-node-id");
        found = output && json_object_get_int(output) == node_id(from) &&
                json_object_get_int(json_object_object_get(link, "input-node-id")) == node_id(to);
    }
    return found;
}

json_object *graph_follow(json_object *dump, json_object *from, bool (*fits)(json_object *node))
{
    const size_t count = json_object_array_length(dump);
    json_object *reached = json_object_new_array();
    bool *is_reached = calloc(count + 1, sizeof *is_reached);
    json_object *node = is_reached ? from : NULL;
    for (size_t next = 0; node && !fits(node); node = json_object_array_get_idx(reached, next++)) {
        /* What comes out of a device is only its monitor. */
        for (size_t i = 0; i < count && !node_is_device(node); i++) {
            json_object *other = json_object_array_get_idx(dump, i);
            if (!is_reached[i] && is_node(other) && feeds(dump, node, other)) {
                is_reached[i] = true;
                json_object_array_add(reached, json_object_get(other));
            }
        }
    }
    free(is_reached);
    json_object_put(reached);
    return node;
}
