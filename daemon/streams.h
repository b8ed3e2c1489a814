/* The socket that streams connect to, and all the streams that have. */
#pragma once

#include "daemon/client.h"
#include "daemon/listener.h"

struct streams {
    sd_event *event;
    struct commons commons;
    struct listener listener;
    struct client *clients; /* oldest first, but those of one process together */
    uint32_t last_id;
    void (*changed)(void *context); /* unless NULL: a stream has come, gone or been renamed */
    void *context;
    uint64_t next_review_us;
    uint64_t next_refusal_log_us;
};

/* Returns 0 or a negative errno, which is logged. */
int streams_open(struct streams *streams, sd_event *event, struct commons commons);
void streams_close(struct streams *streams);

/* NaN unless a microphone gives an estimate. */
float streams_noise_dbfs(const struct streams *streams);

void streams_push_settings(struct streams *streams);

/* Reads the config files again, and passes on any change. */
void streams_refresh_settings(struct streams *streams);
