#include "daemon/readings.h"

#define RECENT_TICKS (EK_TICKS_PER_SECOND / 2)

const char *const reading_names[EK_READING_COUNT] = {
    [EK_READING_GUARD] = "guard_db",         [EK_READING_GATE] = "gate_db",
    [EK_READING_EXPANDER] = "expander_db",   [EK_READING_COMPRESSOR] = "compressor_db",
    [EK_READING_MULTIBAND] = "multiband_db", [EK_READING_DEESSER] = "deesser_db",
    [EK_READING_LIMITER] = "limiter_db",     [EK_READING_TRUE_PEAK] = "true_peak_dbtp",
};

bool readings_ask(const struct client *client, struct ek_readings *readings)
{
    struct ek_shared *shared = client->shared;
    const uint32_t latest = atomic_load(&shared->ticks);
    atomic_store(&shared->watched_until, latest + EK_WATCH_TICKS);

    bool any = false;
    *readings = ek_readings_of_silence();
    for (uint32_t number = latest; number != latest - RECENT_TICKS; number--) {
        struct ek_readings tick;
        if (ek_mailbox_read(shared->readings[number % EK_TICK_SLOTS], number, &tick, sizeof tick)) {
            ek_readings_merge(readings, &tick);
            any = true;
        }
    }
    return any;
}
