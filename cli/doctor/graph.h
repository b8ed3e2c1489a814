/* Questions about PipeWire's graph, as pw-dump lists it. What is returned belongs to the dump. */
#pragma once

#include <json.h>
#include <stdbool.h>

/* Empty if the node, which may be NULL, has no such text. */
const char *node_property(json_object *node, const char *key);
int node_id(json_object *node);
bool node_is_evenkeel(json_object *node);
bool node_is_muted(json_object *node);

/* A sink that is no filter. */
bool node_is_device(json_object *node);

/* The first node that fits, or NULL. */
json_object *graph_find(json_object *dump, bool (*fits)(json_object *node));
json_object *graph_named(json_object *dump, const char *name);

/* The same among `from` and the nodes that its sound reaches, through links and filters. */
json_object *graph_follow(json_object *dump, json_object *from, bool (*fits)(json_object *node));
