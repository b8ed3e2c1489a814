/* A stream's end of the link to the daemon. Without a daemon, every function does nothing. */
#pragma once

#include "stream/descriptor.h"
#include "stream/setup_private.h"

struct ek_link {
    struct ek_format format;
    size_t ring_frames;
    pid_t pid; /* of the process whose link this is; 0 once it is closed */
    struct ek_descriptor socket;
    struct ek_descriptor memfd;
    struct ek_shared *shared;
    uint32_t hello_serial;
    bool hello_owed;
    bool answered; /* by any daemon, ever */
    uint32_t frames[EK_TAP_COUNT];
    uint32_t tick_start;
    uint32_t steering_serial; /* of the letters last seen */
    uint32_t settings_seen;
    uint32_t design_serial;
    uint32_t settings_serial; /* of the settings last taken */

    /* Too large for an audio thread's stack. */
    struct ek_pushed_settings pushed;
    struct ek_pushed_design design; /* last, and the one part that need not start as zeros */
};

/* The link starts as zeros. What cannot be had now is tried for again at each greeting. */
void ek_link_open(struct ek_link *link, const struct ek_format *format, size_t burst_frames);
void ek_link_close(struct ek_link *link);

/* Waits for the daemon's first answer, and maps in the rings so that playing need not. */
void ek_link_await_answer(struct ek_link *link);

/* From here on nothing allocates or waits. */
bool ek_link_connected(const struct ek_link *link);

/* Lets go of a link that the host has closed, or that is its parent's. Call it as a tick ends. */
void ek_link_check(struct ek_link *link);

/* Connects, if need be, and sends the setup's hello. Call it between ticks to connect. */
void ek_link_greet(struct ek_link *link, struct ek_setup *setup, uint32_t ticks,
                   const struct ek_law_memory *memory);

void ek_link_tap(struct ek_link *link, enum ek_tap tap, const struct ek_block *block);

/* Publishes that tick's readings, unless they are NULL. True if the daemon wants the next ones. */
bool ek_link_readings(struct ek_link *link, uint32_t number, const struct ek_readings *readings);

/* Fills in the tick's frames, publishes it as that number, and nudges the daemon. */
void ek_link_tick(struct ek_link *link, uint32_t number, struct ek_tick *tick,
                  const struct ek_tick_powers *powers);

/* Each is true if there is a new, whole and sensible answer to the latest hello. */
bool ek_link_read_steering(struct ek_link *link, struct ek_steering *steering);
bool ek_link_read_settings(struct ek_link *link, struct ek_settings *settings);

/* NULL unless there is a new one. */
const struct ek_pushed_design *ek_link_read_design(struct ek_link *link);
