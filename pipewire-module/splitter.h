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

/*
 * For the data thread, from the sink's callback. Parts `mix`, which the sink has scaled by `gain`,
 * into `rest` and the planes it returns. Those are silent if the splitter missed this cycle.
 */
float *const *ek_splitter_run(struct ek_splitter *splitter, const struct ek_cycle *mix, float gain,
                              float *const *rest);
