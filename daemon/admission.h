/* The limits on streams, kept so that no process can use them up for the others. */
#pragma once

#include "daemon/client.h"

#define ADMISSION_LIMITS "the limit is 256 streams, and 64 for each user"

/* Whether `peer` may have another stream, once `*evicted`, unless that is NULL, has gone. */
bool admission_grant(struct client *all, const struct ucred *peer, uint64_t now_us,
                     struct client **evicted);
