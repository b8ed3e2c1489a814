#include "daemon/rows.h"

#include <math.h>

#include "daemon/readings.h"
#include "stream/setup.h"

/* A stream may report anything. */
static double plain(float db)
{
    return fabsf(db) < 1000 ? db : 0;
}

static int append_facts(sd_bus_message *reply, const struct client *client)
{
    const struct meter *meter = &client->meter;
    /* clang-format off */
    return sd_bus_message_append(reply,
        "{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}",
        "id", "u", client->id,
        "app", "s", client->key.app,
        "pid", "u", (uint32_t)client->peer.pid,
        "backend", "s", client->backend == EK_BACKEND_PIPEWIRE ? "pipewire" : "alsa",
        "device", "s", client->device,
        "role", "s", client->key.role,
        "rate", "u", meter->format.rate,
        "channels", "u", meter->format.channels,
        "preset", "s", client->settings.preset,
        "steered_by", "s", client->last_tick.flags & EK_TICK_FOLLOWING ? "daemon" : "stream",
        "played_s", "d", (double)meter->ticks / EK_TICKS_PER_SECOND,
        "target_lufs", "d", (double)client->settings.chain.leveller.law.target_lufs,
        "input_lufs", "d", plain(meter_short_term_lufs(meter, EK_TAP_INPUT)),
        "output_lufs", "d", plain(meter_short_term_lufs(meter, EK_TAP_OUTPUT)),
        "gain_db", "d", plain(client->last_tick.gain_db),
        "share_db", "d", plain(client->steering.share_db),
        "ambient_db", "d", plain(client->steering.ambient_db),
        "duck_db", "d", plain(client->steering.duck_db));
    /* clang-format on */
}

static int append_facts_and_readings(sd_bus_message *reply, const struct client *client)
{
    struct ek_readings readings;
    const size_t count = readings_ask(client, &readings) ? EK_READING_COUNT : 0;
    int result = append_facts(reply, client);
    for (size_t i = 0; i < count && result >= 0; i++) {
        result =
            sd_bus_message_append(reply, "{sv}", reading_names[i], "d", (double)readings.db[i]);
    }
    return result;
}

static int append_rows(sd_bus_message *reply, const struct caller *caller,
                       int (*append)(sd_bus_message *, const struct client *))
{
    int result = 0;
    for (const struct client *client = caller->streams->clients; client && result >= 0;
         client = client->next) {
        if (caller_may_see(caller, client)) {
            result = sd_bus_message_open_container(reply, 'a', "{sv}");
            result = result < 0 ? result : append(reply, client);
            result = result < 0 ? result : sd_bus_message_close_container(reply);
        }
    }
    return result;
}

int rows_append_streams(sd_bus_message *reply, const struct caller *caller)
{
    return append_rows(reply, caller, append_facts);
}

int rows_append_meters(sd_bus_message *reply, const struct caller *caller)
{
    return append_rows(reply, caller, append_facts_and_readings);
}
