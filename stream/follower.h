/*
 * Turns the daemon's answers into an offset from the stream's own gain.
 *
 * An answer arrives late, by as much as the player's period. So it is compared with what the
 * stream's own law said after the same tick, and that difference is carried forward: the daemon
 * decides the gain, and the stream's law bridges the time since. With no answers the offset is 0.
 */
#pragma once

#include "stream/protocol.h"

struct ek_follower {
    uint32_t ticks;
    uint32_t answered_ticks; /* as far as the last usable answer */
    bool following;          /* that answer is recent enough to go by */
    float offset_db;
    struct {
        float law_db;
        uint32_t settings_serial;
    } past[EK_TICK_SLOTS];
};

/* Forgets answers and past alike: the daemon has gone, or the stream's law has started over. */
void ek_follower_restart(struct ek_follower *follower);

/* Counts a tick, after which the stream's own law said `law_db` under those settings. */
void ek_follower_tick(struct ek_follower *follower, float law_db, uint32_t settings_serial);

void ek_follower_hear(struct ek_follower *follower, const struct ek_steering *steering);
