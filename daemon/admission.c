#include "daemon/admission.h"

#include "daemon/clock.h"

#define MAX_STREAMS 256
#define MAX_STREAMS_PER_USER 64

/* A stream greets as it connects. */
#define GREETING_US SECOND_US

static size_t streams_of(const struct client *all, const struct ucred *peer)
{
    size_t count = 0;
    for (const struct client *client = all; client; client = client->next) {
        count += client_is_of(client, peer);
    }
    return count;
}

/* The higher, the sooner it gives way to a stream of `peer`, which has `held`. At 0 it does not. */
static size_t rank(const struct client *all, const struct client *client, const struct ucred *peer,
                   size_t held, uint64_t now_us)
{
    const size_t streams = streams_of(all, &client->peer);
    const bool crowds = streams > held + 1;
    if (!client->shared &&
        (crowds || client_is_of(client, peer) || now_us - client->connected_us > GREETING_US)) {
        return MAX_STREAMS + streams;
    }
    return crowds ? streams : 0;
}

bool admission_grant(struct client *all, const struct ucred *peer, uint64_t now_us,
                     struct client **evicted)
{
    size_t total = 0;
    size_t of_user = 0;
    for (const struct client *client = all; client; client = client->next) {
        total++;
        of_user += client->peer.uid == peer->uid;
    }
    *evicted = NULL;
    if (total < MAX_STREAMS && of_user < MAX_STREAMS_PER_USER) {
        return true;
    }
    const size_t held = streams_of(all, peer);
    size_t highest = 1;
    for (struct client *client = all; client; client = client->next) {
        const bool helps = of_user < MAX_STREAMS_PER_USER || client->peer.uid == peer->uid;
        const size_t its_rank = helps ? rank(all, client, peer, held, now_us) : 0;
        if (its_rank >= highest) {
            highest = its_rank;
            *evicted = client;
        }
    }
    return *evicted != NULL;
}
