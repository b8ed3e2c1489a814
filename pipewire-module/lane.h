/*
 * A part of the sink's mix that is levelled by itself: the programme, or the announcements. It has
 * a stream only while something plays, and each stream begins with empty delay lines.
 */
#pragma once

#include "pipewire-module/nodes.h"
#include "pipewire-module/processor.h"
#include "pipewire-module/route.h"

#define EK_NODE_NAME_SIZE 256

struct ek_lane {
    struct ek_processor processor;
    char app[EK_NODE_NAME_SIZE]; /* stays until another is known */
    bool setup_stale;
    bool fed;
    bool active;
    bool driven;
    bool lingering;
    uint32_t wanted_rate; /* 0 while nothing plays */

    /* Private from here on. */
    struct pw_loop *main_loop;
    struct spa_source *linger;
    void (*changed)(void *context);
    void *context;
    bool starved; /* of memory or descriptors: `linger` brings another attempt */
    float app_gain;
    uint32_t started_rate; /* 0 while stopped */
    char started_app[EK_NODE_NAME_SIZE];
};

/* Returns whether the name has changed. */
bool ek_rename(char name[EK_NODE_NAME_SIZE], const char *text);

/* Calls `changed` when the last sound has come out. False with errno on failure. */
bool ek_lane_init(struct ek_lane *lane, struct pw_loop *main_loop, void (*changed)(void *context),
                  void *context);

/* Once the data thread has stopped calling. Also for a lane that is all zeros. */
void ek_lane_clear(struct ek_lane *lane);

/* Afterwards `setup_stale` says whether it needs ek_lane_take_setup. */
void ek_lane_follow(struct ek_lane *lane, const struct ek_players *players,
                    const struct ek_nodes_state *state);

/* For when its setup cannot be had now. `changed` is called within about a second. */
void ek_lane_try_later(struct ek_lane *lane);

/* Starts the stream if that is due, or changes the one that runs. */
void ek_lane_take_setup(struct ek_lane *lane, const struct ek_setup *setup,
                        const struct ek_format *format);
