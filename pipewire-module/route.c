#include "pipewire-module/route.h"

#include <math.h>

#include <spa/utils/string.h>

static const char *app_name(const struct ek_object *node)
{
    const char *name = ek_app_property(node, PW_KEY_APP_NAME);
    /* PipeWire's ALSA plugin wraps the program's name; without that, one [app:NAME] serves both. */
    if (name && spa_strstartswith(name, "PipeWire ALSA [")) {
        name = ek_app_property(node, PW_KEY_APP_PROCESS_BINARY);
    }
    return name ? name : ek_object_property(node, PW_KEY_NODE_NAME);
}

static bool is_sink(const struct ek_object *node)
{
    const char *class = ek_object_property(node, PW_KEY_MEDIA_CLASS);
    return spa_streq(class, "Audio/Sink") || spa_streq(class, "Audio/Duplex");
}

static bool is_filter(const struct ek_object *node)
{
    return ek_object_property(node, PW_KEY_NODE_LINK_GROUP) != NULL;
}

static bool is_splitter(const struct ek_object *node)
{
    return ek_object_property(node, EK_KEY_VERSION) && !is_sink(node);
}

static bool is_player(const struct ek_object *node)
{
    const char *class = ek_object_property(node, PW_KEY_MEDIA_CLASS);
    return !is_filter(node) && !(class && spa_strstartswith(class, "Audio/"));
}

static bool is_passive(const struct ek_object *node)
{
    const char *passive = ek_object_property(node, PW_KEY_NODE_PASSIVE);
    return passive && !spa_streq(passive, "false");
}

/* Marks every node that audio reaches from `node`, or comes from. A filter's nodes count as one. */
static void reach(struct ek_object *node, enum ek_side side, const char *own_group)
{
    if (!node || node->reached || is_splitter(node)) {
        return;
    }
    node->reached = true;
    struct ek_object *other;
    spa_list_for_each(other, &node->graph->links, entry)
    {
        if (other->end[!side] == node->id) {
            reach(ek_graph_find(&node->graph->nodes, other->end[side]), side, own_group);
        }
    }
    const char *group = ek_object_property(node, PW_KEY_NODE_LINK_GROUP);
    if (group && !spa_streq(group, own_group)) {
        spa_list_for_each(other, &node->graph->nodes, entry)
        {
            if (spa_streq(ek_object_property(other, PW_KEY_NODE_LINK_GROUP), group)) {
                reach(other, side, own_group);
            }
        }
    }
}

static void clear_marks(struct ek_graph *graph)
{
    struct ek_object *node;
    spa_list_for_each(node, &graph->nodes, entry)
    {
        node->reached = false;
    }
}

static void mark_players(struct ek_graph *graph, uint32_t sink_id, bool twinned)
{
    clear_marks(graph);
    const char *group =
        ek_object_property(ek_graph_find(&graph->nodes, sink_id), PW_KEY_NODE_LINK_GROUP);
    struct ek_object *link;
    spa_list_for_each(link, &graph->links, entry)
    {
        if (link->end[EK_DOWNSTREAM] == sink_id && (link->twin != NULL) == twinned) {
            reach(ek_graph_find(&graph->nodes, link->end[EK_UPSTREAM]), EK_UPSTREAM, group);
        }
    }
}

static void mark(struct ek_graph *graph, uint32_t own_id, enum ek_side side)
{
    clear_marks(graph);
    struct ek_object *own = ek_graph_find(&graph->nodes, own_id);
    if (own) {
        reach(own, side, ek_object_property(own, PW_KEY_NODE_LINK_GROUP));
        own->reached = false;
    }
}

/*
 * How good a claim a player has to name the stream. The application that holds the name keeps it,
 * so that a passing beep changes neither gain nor settings. Our sink starts before its player is
 * announced as running, so one that has only just arrived beats one that has paused.
 */
static int rank(const struct ek_object *node, const char *present_app)
{
    int activity = node->running ? 2 : !node->has_run;
    return 2 * activity + spa_streq(app_name(node), present_app);
}

struct ek_players ek_route_players(struct ek_graph *graph, uint32_t sink_id, bool twinned,
                                   const char *present_app)
{
    mark_players(graph, sink_id, twinned);
    struct ek_players players = {0};
    struct ek_object *node;
    struct ek_object *chosen = NULL;
    spa_list_for_each(node, &graph->nodes, entry)
    {
        players.fed |= node->reached;
        players.active |= node->reached && (node->running || !node->has_run);
        if (!node->reached || !is_player(node)) {
            continue;
        }
        if (!chosen || rank(node, present_app) >= rank(chosen, present_app)) {
            chosen = node;
        }
        if (node->running) {
            players.app_gain = fmaxf(players.app_gain, ek_volume_highest(&node->volume));
            players.driven |= !is_passive(node);
        }
    }
    if (chosen) {
        players.app = app_name(chosen);
        players.app_gain = fmaxf(players.app_gain, ek_volume_highest(&chosen->volume));
    }
    return players;
}

void ek_route_claim(struct ek_graph *graph, uint32_t sink_id)
{
    mark(graph, sink_id, EK_UPSTREAM);
    struct ek_object *node;
    spa_list_for_each(node, &graph->nodes, entry)
    {
        uint32_t pid = 0;
        if (node->reached && is_player(node)) {
            spa_atou32(ek_app_property(node, PW_KEY_APP_PROCESS_ID), &pid, 10);
        }
        ek_object_claim(node, pid);
    }
}

struct ek_route ek_route_trace(struct ek_graph *graph, uint32_t output_id)
{
    struct ek_route route = {0};
    mark(graph, output_id, EK_DOWNSTREAM);
    struct ek_object *node;
    spa_list_for_each(node, &graph->nodes, entry)
    {
        if (!node->reached || !is_sink(node)) {
            continue;
        }
        if (ek_object_property(node, EK_KEY_VERSION)) {
            route.later_instance = ek_object_property(node, PW_KEY_NODE_NAME);
        } else if (!route.device && !is_filter(node)) {
            route.device = ek_object_property(node, PW_KEY_NODE_NAME);
            route.device_positions = ek_object_property(node, SPA_KEY_AUDIO_POSITION);
        }
    }
    return route;
}
