#include "pipewire-module/lane.h"

#include <spa/utils/string.h>

#include "pipewire-module/keys.h"

bool ek_rename(char name[EK_NODE_NAME_SIZE], const char *text)
{
    bool changed = strncmp(name, text, EK_NODE_NAME_SIZE - 1) != 0;
    snprintf(name, EK_NODE_NAME_SIZE, "%s", text);
    return changed;
}

static void on_linger_over(void *data, uint64_t expirations)
{
    (void)expirations;
    struct ek_lane *lane = data;
    lane->lingering = false;
    if (lane->starved && !lane->processor.stream) {
        lane->started_rate = 0;
    }
    lane->starved = false;
    lane->changed(lane->context);
}

bool ek_lane_init(struct ek_lane *lane, struct pw_loop *main_loop, void (*changed)(void *context),
                  void *context)
{
    *lane = (struct ek_lane){
        .setup_stale = true,
        .main_loop = main_loop,
        .linger = pw_loop_add_timer(main_loop, on_linger_over, lane),
        .changed = changed,
        .context = context,
        .app_gain = 1,
    };
    return lane->linger != NULL;
}

void ek_lane_clear(struct ek_lane *lane)
{
    ek_processor_clear(&lane->processor);
    if (lane->linger) {
        pw_loop_destroy_source(lane->main_loop, lane->linger);
    }
}

/* When the last player stops or leaves, its look-ahead and reverb have yet to come out. */
static void linger(struct ek_lane *lane)
{
    size_t frames = ek_processor_remaining(&lane->processor);
    uint32_t rate = lane->started_rate;
    struct timespec delay = {
        .tv_sec = (time_t)(frames / rate),
        .tv_nsec = (long)(frames % rate * (uint64_t)SPA_NSEC_PER_SEC / rate),
    };
    pw_loop_update_timer(lane->main_loop, lane->linger, &delay, NULL, false);
    lane->lingering = true;
}

static void follow_players(struct ek_lane *lane, const struct ek_players *players)
{
    if (players->app) {
        lane->setup_stale |= ek_rename(lane->app, players->app);
    }
    /* Silence says nothing about the volume it will come back at. */
    if (players->app_gain > 0) {
        lane->app_gain = players->app_gain;
    }
    bool ended = (lane->fed && !players->fed) || (lane->driven && !players->driven);
    lane->fed = players->fed;
    lane->active = players->active;
    lane->driven = players->driven;
    if (ended && lane->processor.stream) {
        linger(lane);
    }
}

static void follow_volume(struct ek_lane *lane, const struct ek_volume *volume)
{
    struct ek_gains gains = {.source = lane->app_gain};
    if (volume->master > 0) {
        gains.source *= volume->master;
    }
    for (uint32_t channel = 0; channel < volume->channels && !volume->mute; channel++) {
        gains.sink[channel] = volume->channel[channel];
    }
    ek_processor_set_gains(&lane->processor, &gains);
}

static void stop(struct ek_lane *lane)
{
    ek_processor_stop(&lane->processor);
    lane->started_rate = 0;
    lane->lingering = false;
    pw_loop_update_timer(lane->main_loop, lane->linger, NULL, NULL, false);
}

void ek_lane_follow(struct ek_lane *lane, const struct ek_players *players,
                    const struct ek_nodes_state *state)
{
    lane->processor.data_loop = state->data_loop;
    follow_players(lane, players);
    follow_volume(lane, &state->volume);
    lane->wanted_rate = state->streaming && (lane->fed || lane->lingering) ? state->rate : 0;
    if (lane->started_rate != 0 && lane->started_rate != lane->wanted_rate) {
        stop(lane);
    }
    lane->setup_stale |= lane->started_rate != lane->wanted_rate;
}

void ek_lane_try_later(struct ek_lane *lane)
{
    lane->starved = true;
    if (!lane->lingering) {
        pw_loop_update_timer(lane->main_loop, lane->linger, &(struct timespec){.tv_sec = 1}, NULL,
                             false);
    }
}

static void start(struct ek_lane *lane, const struct ek_setup *setup,
                  const struct ek_format *format)
{
    /* Another application's gain is no better a guess than none. */
    bool same_app = spa_streq(lane->started_app, lane->app);
    if (!ek_format_valid(format)) {
        ek_report(&ek_pipewire_log, "%u Hz is outside %d to %d Hz, so sound passes unprocessed",
                  format->rate, EK_MIN_RATE, EK_MAX_RATE);
    } else if (!ek_processor_start(&lane->processor, setup, format, same_app)) {
        ek_report(&ek_pipewire_log, "out of memory, so sound passes unprocessed for now");
        ek_lane_try_later(lane);
    }
    lane->started_rate = format->rate;
}

void ek_lane_take_setup(struct ek_lane *lane, const struct ek_setup *setup,
                        const struct ek_format *format)
{
    lane->setup_stale = false;
    if (lane->started_rate != lane->wanted_rate) {
        start(lane, setup, format);
    } else if (lane->processor.stream) {
        ek_processor_adopt(&lane->processor, setup);
    }
    if (lane->processor.stream) {
        ek_rename(lane->started_app, lane->app);
    }
}
