/*
 * Takes announcements out of the sink's mix without moving them. To move a stream takes the session
 * manager, which cuts its start and remembers the target. So each link from an announcement into
 * the sink gets a twin into a node of ours, and what arrives there is subtracted from the mix.
 */
#pragma once

#include "pipewire-module/args.h"
#include "pipewire-module/graph.h"
#include "pipewire-module/relay.h"

struct ek_splitter;

/* Keeps `args`. NULL with errno on failure. */
struct ek_splitter *ek_splitter_new(struct pw_core *core, const struct ek_args *args);

/* Once the data thread has stopped calling. */
void ek_splitter_free(struct ek_splitter *splitter);

/* Gives a twin to just those links into the sink that carry announcements; to none unless `on`. */
void ek_splitter_follow(struct ek_splitter *splitter, struct ek_graph *graph, uint32_t sink_id,
                        const struct ek_layout *layout, bool on);

/* The gain that the sink applies to its mix, and whether only announcements can be in it. */
void ek_splitter_expect(struct ek_splitter *splitter, float gain, bool alone);

/*
 * For the sink's callback. Parts `mix` into `rest` and the announcements, which it returns. Their
 * stream has had `blocks` blocks so far.
 */
float *const *ek_splitter_run(struct ek_splitter *splitter, const struct ek_cycle *mix,
                              uint64_t blocks, float *const *rest);
