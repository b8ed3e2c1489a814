#pragma once

#include <stdbool.h>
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

/* Has `call` called once, in place of whatever `timer` was waiting for. False if it cannot. */
static inline bool clock_call_in(sd_event *event, sd_event_source **timer, uint64_t delay_us,
                                 sd_event_time_handler_t call, void *context)
{
    *timer = sd_event_source_disable_unref(*timer);
    return sd_event_add_time(event, timer, CLOCK_MONOTONIC, clock_now_us(event) + delay_us,
                             delay_us / 4 + 1, call, context) >= 0;
}
