/* Shares out loudness and headroom among streams that are summed after their processing. */
#pragma once

#include "daemon/client.h"

/*
 * Sets the share and headroom in the steering of `client`, one of the list `all`, as if it sounded
 * itself: it may start to at any moment.
 */
void mix_share_out(struct client *client, const struct client *all, uint64_t now_us);
