/*
 * A stream's share of a mix. Only the daemon can tell it, but the other streams play on when the
 * daemon fails, so the share stands through a stall or a restart.
 */
#pragma once

#include "stream/protocol.h"

/* Starts as all zeros. */
struct ek_share {
    float share_db;
    float headroom_db;
    unsigned unsteered_ticks;
    unsigned wary_ticks; /* until the daemon is believed that there is more room */
};

void ek_share_hear(struct ek_share *share, const struct ek_steering *steering);

/* Counts a tick, in which the daemon's answers were recent or not. */
void ek_share_tick(struct ek_share *share, bool steered);
