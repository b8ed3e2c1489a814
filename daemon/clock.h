#pragma once

#include <systemd/sd-event.h>
#include <time.h>

#define SECOND_US UINT64_C(1000000)

/* When this turn of the event loop began. */
static inline uint64_t clock_now_us(sd_event *event)
{
    uint64_t now = 0;
    sd_event_now(event, CLOCK_MONOTONIC, &now);
    return now;
}
