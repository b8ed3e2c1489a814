/* A mirror of PipeWire's nodes, ports, clients and links, kept on the main thread. */
#pragma once

#include <pipewire/pipewire.h>

#include "pipewire-module/volume.h"

enum ek_side {
    EK_UPSTREAM,
    EK_DOWNSTREAM,
};

/* A node, a port, a client or a link. */
struct ek_object {
    struct spa_list entry;
    struct ek_graph *graph;
    uint32_t id;

    /* Nodes and clients. */
    struct pw_proxy *proxy;
    struct spa_hook listener;
    struct pw_properties *properties; /* also of ports */

    /* Nodes. */
    bool running;
    bool has_run;
    bool reached; /* a mark for whoever walks the graph */
    struct ek_volume volume;
    uint32_t claimed_pid;

    /* Links: the node and the port on each side. */
    uint32_t end[2];
    uint32_t port[2];
    struct pw_proxy *twin; /* see splitter.h; it goes when this link does */
};

struct ek_graph {
    struct pw_registry *registry;
    struct spa_hook listener;
    struct spa_list nodes, ports, clients, links; /* oldest first */
    uint32_t session_id;                          /* of the session manager's metadata */
    unsigned sessions_ended;
    int claims;
    void (*changed)(void *context);
    void *context;
};

/* Calls `changed` after every change. NULL when out of memory. */
struct ek_graph *ek_graph_new(struct pw_core *core, void (*changed)(void *context), void *context);
void ek_graph_free(struct ek_graph *graph);

/* In one of the graph's lists. NULL if it is not there. */
struct ek_object *ek_graph_find(const struct spa_list *list, uint32_t id);

/* NULL if there is no such property, or no object. */
const char *ek_object_property(const struct ek_object *object, const char *key);

/* A property of the node, or else of its client. */
const char *ek_app_property(const struct ek_object *node, const char *key);

/* Holds the claim of stream/claims.h on a process for as long as the node lasts. 0 releases it. */
void ek_object_claim(struct ek_object *node, uint32_t pid);
