/* The inside of a setup, for stream/ alone. It is plain data, so that a stream can copy it. */
#pragma once

#include <sys/un.h>

#include "stream/protocol.h"
#include "stream/setup.h"

#define EK_MAX_DAEMON_ADDRESSES 2

struct ek_setup {
    struct ek_settings settings;
    struct ek_reporter reporter;
    bool feeds_server;
    bool steps_aside;
    int32_t utc_offset_s;
    size_t address_count;
    struct sockaddr_un addresses[EK_MAX_DAEMON_ADDRESSES];
    struct ek_hello hello; /* but for the format, and what changes while playing */
};
