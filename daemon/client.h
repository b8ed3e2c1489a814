/* One connected stream: who it is, its settings, and the control law that steers it. */
#pragma once

#include <sys/socket.h>

#include "daemon/designs.h"
#include "daemon/gains.h"
#include "daemon/meter.h"
#include "daemon/settings.h"

/* What every client draws on. */
struct commons {
    struct settings *settings;
    struct gains *gains;
    struct designs *designs;
    struct ambient *ambient;
};

struct client {
    const struct commons *commons;
    struct client *next;
    uint32_t id;
    int socket;
    sd_event_source *source;
    struct ucred peer;
    uint64_t connected_us;
    uint64_t paid_until_us; /* by when its fair share of our time covers what it has cost */

    /* The rest holds once `shared` is set, by the first hello. */
    int memfd;
    struct ek_shared *shared;
    uint32_t backend;
    struct gain_key key;
    char device[EK_DEVICE_SIZE];
    char mix[EK_NAME_SIZE];
    bool announces;
    struct ek_config own;
    struct ek_settings settings;
    struct ek_file_version design_sent;
    uint32_t design_serial; /* of the letters last posted; the third is in `steering` */
    uint32_t steering_serial;

    struct meter meter;
    struct ek_law law;
    struct ek_tick last_tick;
    struct ek_steering steering;
    uint64_t last_tick_us; /* of the last that could be measured */
    unsigned quiet_ticks;  /* since the output last made a sound */
};

/* Takes over the socket. NULL when out of memory. */
struct client *client_new(const struct commons *commons, int socket, const struct ucred *peer);
void client_free(struct client *client);

bool client_is_of(const struct client *client, const struct ucred *process);

/*
 * Takes in a hello of `size` bytes, and `memfd` unless it is negative. Returns NULL, or why the
 * stream cannot be served.
 */
const char *client_greeted(struct client *client, struct ek_hello *hello, size_t size, int memfd);

/* Sends the stream its settings, and its equalizer's filters if they are new. Returns 0 or -ENOMEM.
 */
int client_push_settings(struct client *client);

/* Measures the ticks that have ended since the last call, and steps the law through them. */
void client_catch_up(struct client *client, uint64_t now_us);

void client_push_steering(struct client *client);

/* Whether it is playing, and its output has been quiet for no more than `pause_ticks`. */
bool client_is_sounding(const struct client *client, unsigned pause_ticks, uint64_t now_us);
