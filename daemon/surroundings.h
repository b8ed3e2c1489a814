/* What the world around a stream asks of it: to rise with noise and speed, and to give way. */
#pragma once

#include "daemon/client.h"

struct surroundings {
    const struct client *clients;
    uint64_t now_us;
    float noise_dbfs; /* NaN if unknown, as is the speed */
    float speed_kmh;
};

/* The client's ducking, 0 or negative. */
float surroundings_duck_db(const struct surroundings *surroundings, const struct client *client);

/* The client's ambient offset, 0 or positive. */
float surroundings_ambient_db(const struct surroundings *surroundings, const struct client *client);
