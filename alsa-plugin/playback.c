#include "alsa-plugin/playback.h"

#include <sys/param.h>
#include <time.h>

/*
 * An underrun leaves the client's last frames in the look-ahead. They are played when it recovers,
 * unless that takes longer than this: then they would be a stray blip before some other sound.
 */
#define STALE_AFTER_S 5

static time_t now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return now.tv_sec;
}

uint64_t ek_playback_written(const struct ek_playback *playback)
{
    return ek_renderer_input_end(playback->renderer);
}

static bool is_active(const struct ek_playback *playback)
{
    return playback->error == 0 && playback->phase != EK_PHASE_STOPPED &&
           playback->phase != EK_PHASE_DRAINED;
}

static size_t client_room(const struct ek_playback *playback)
{
    uint64_t queued = ek_playback_written(playback) - playback->played;
    return (size_t)(playback->buffer_frames - MIN(queued, playback->buffer_frames));
}

static uint64_t unsent(const struct ek_playback *playback)
{
    if (playback->phase == EK_PHASE_EMPTYING) {
        return 0;
    }
    uint64_t end = playback->phase == EK_PHASE_TAIL ? ek_renderer_output_end(playback->renderer)
                                                    : ek_playback_written(playback);
    return end - MIN(end, playback->sent);
}

static int restart_slave(struct ek_playback *playback)
{
    playback->slave_started = false;
    playback->slave_origin = playback->sent;
    playback->slave_room = playback->slave->buffer_frames;
    playback->played = MIN(playback->sent, ek_playback_written(playback));
    playback->wake_slack = 0;
    return ek_slave_restart(playback->slave);
}

static int measure(struct ek_playback *playback)
{
    snd_pcm_sframes_t room = ek_slave_room(playback->slave);
    if (room < 0) {
        return (int)room;
    }
    playback->slave_room = (size_t)room;
    /* A `null` slave swallows frames even before it starts, but then the client never would. */
    if (playback->slave_started) {
        uint64_t queued = MIN(playback->slave->buffer_frames - (size_t)room, playback->sent);
        playback->played =
            MIN(MAX(playback->played, playback->sent - queued), ek_playback_written(playback));
    }
    return 0;
}

/* Sends until the slave is full or nothing is left. */
static int fill_slave(struct ek_playback *playback)
{
    while (unsent(playback) > 0 && playback->slave_room > 0) {
        struct ek_pcm_area areas[EK_MAX_CHANNELS];
        size_t frames =
            ek_renderer_output(playback->renderer, playback->sent,
                               (size_t)MIN(unsent(playback), playback->slave_room), areas);
        snd_pcm_sframes_t taken = ek_slave_write(playback->slave, areas, frames);
        if (taken <= 0) {
            return (int)taken;
        }
        playback->sent += (size_t)taken;
        playback->slave_room -= (size_t)taken;
        playback->wake_slack = 0;
    }
    return 0;
}

/* The slave starts only once it has something to play, or it would run dry at once. */
static int feed_slave(struct ek_playback *playback)
{
    int error = fill_slave(playback);
    if (error == 0 && playback->phase != EK_PHASE_HELD && !playback->slave_started &&
        playback->sent > playback->slave_origin) {
        error = ek_slave_start(playback->slave);
        playback->slave_started = error == 0;
    }
    return error;
}

/* The slave's room at which there is next something to do. */
static size_t room_to_wake_at(const struct ek_playback *playback)
{
    const struct ek_slave *slave = playback->slave;
    if (playback->phase == EK_PHASE_EMPTYING) {
        return slave->buffer_frames;
    }
    if (unsent(playback) > 0) {
        return MAX(1, MIN(slave->period_frames, slave->buffer_frames / 2));
    }
    int64_t queued_at_wake = (int64_t)(playback->buffer_frames - playback->avail_min) +
                             (int64_t)(playback->sent - ek_playback_written(playback));
    int64_t room = (int64_t)slave->buffer_frames - queued_at_wake;
    return (size_t)MAX(room, 1);
}

static void arm_slave(struct ek_playback *playback)
{
    ek_slave_wake_at(playback->slave, room_to_wake_at(playback) + playback->wake_slack);
}

/* A resampler holds back part of a period, so the device below it has more room than it reports. */
void ek_playback_note_early_wake(struct ek_playback *playback)
{
    bool repeated = playback->sent == playback->sent_at_wake;
    playback->sent_at_wake = playback->sent;
    if (!is_active(playback) || !repeated) {
        return;
    }
    const struct ek_slave *slave = playback->slave;
    size_t wanted = room_to_wake_at(playback);
    size_t latest = slave->buffer_frames - slave->period_frames / 2;
    if (playback->slave_room < wanted && wanted < latest) {
        size_t slack = playback->wake_slack + wanted - playback->slave_room;
        playback->wake_slack = MIN(slack, MIN(slave->period_frames, latest - wanted));
        arm_slave(playback);
    }
}

static int empty_slave(struct ek_playback *playback)
{
    if (playback->phase != EK_PHASE_EMPTYING) {
        playback->phase = EK_PHASE_EMPTYING;
        playback->wake_slack = 0;
        arm_slave(playback);
    }
    int error = playback->slave_started ? ek_slave_drain(playback->slave) : 0;
    if (error == 0) {
        playback->phase = EK_PHASE_DRAINED;
        playback->played = ek_playback_written(playback);
    }
    return error == -EAGAIN ? 0 : error;
}

static int advance(struct ek_playback *playback)
{
    int error = measure(playback);
    if (playback->phase == EK_PHASE_EMPTYING) {
        return empty_slave(playback); /* which tells an error from the normal end */
    }
    if (error == 0) {
        error = feed_slave(playback);
    }
    if (error == 0 && playback->phase == EK_PHASE_TAIL && unsent(playback) == 0) {
        error = empty_slave(playback);
    }
    return error;
}

/* With frames still waiting here, the client's buffer has not run dry, whatever the slave's did. */
static bool hides_underrun(const struct ek_playback *playback)
{
    return playback->never_stops || playback->phase == EK_PHASE_TAIL || unsent(playback) > 0;
}

int ek_playback_update(struct ek_playback *playback)
{
    if (!is_active(playback)) {
        return playback->error;
    }
    int error = advance(playback);
    if (error == -EPIPE && hides_underrun(playback)) {
        error = restart_slave(playback);
        error = error < 0 ? error : advance(playback);
        error = error == -EPIPE ? 0 : error; /* dry again already: the next update sees to it */
    }
    playback->error = error;
    if (error == -EPIPE) {
        playback->played = MIN(playback->sent, ek_playback_written(playback));
    } else if (error == 0 && playback->phase == EK_PHASE_RUNNING && playback->slave_started &&
               playback->stop_room > 0 && client_room(playback) >= playback->stop_room) {
        ek_playback_abort(playback);
    }
    if (is_active(playback)) {
        arm_slave(playback);
    }
    return playback->error;
}

snd_pcm_sframes_t ek_playback_write(struct ek_playback *playback,
                                    const snd_pcm_channel_area_t *areas, snd_pcm_uframes_t offset,
                                    size_t frames)
{
    if (!is_active(playback) || playback->phase > EK_PHASE_RUNNING) {
        return playback->error < 0 ? playback->error : -EBADFD;
    }
    bool hides = hides_underrun(playback);
    uint64_t before = ek_playback_written(playback);
    ek_renderer_store(playback->renderer, areas, offset, frames);
    playback->last_write_s = now_s();
    int error = feed_slave(playback);
    if (error == -EPIPE && hides) {
        ek_playback_update(playback);
    } else if (error < 0) {
        /* Give back what the slave did not take, for the client to write again after recovery. */
        uint64_t kept = MIN(MAX(playback->sent, before), before + frames);
        ek_renderer_seek(playback->renderer, kept);
        playback->error = error;
        return kept > before ? (snd_pcm_sframes_t)(kept - before) : error;
    } else {
        arm_slave(playback);
    }
    return (snd_pcm_sframes_t)frames;
}

static void rewind_slave(struct ek_playback *playback, uint64_t position)
{
    if (playback->sent > position) {
        playback->sent -= ek_slave_rewind(playback->slave, (size_t)(playback->sent - position));
    }
}

void ek_playback_seek(struct ek_playback *playback, uint64_t written)
{
    ek_renderer_seek(playback->renderer, written);
    playback->played = MIN(playback->played, written);
    if (playback->slave_started) {
        /*
         * One latency of output past `written` carries input that stands. Half of it keeps the
         * slave from running dry, and half is made again to fade over.
         */
        uint64_t sent = playback->sent;
        rewind_slave(playback, written + ek_renderer_latency(playback->renderer) / 2);
        if (playback->sent < sent) {
            ek_renderer_splice(playback->renderer, playback->sent, sent);
        }
        return;
    }
    rewind_slave(playback, MAX(written, playback->slave_origin));
    if (playback->sent > MAX(written, playback->slave_origin) && playback->error == 0) {
        /* It cannot rewind, but it has played nothing yet: fill it afresh. */
        playback->sent = playback->slave_origin;
        playback->error = restart_slave(playback);
    }
}

static void forget_audio(struct ek_playback *playback)
{
    playback->sent = ek_playback_written(playback);
    playback->played = playback->sent;
    ek_renderer_clear(playback->renderer, playback->sent);
}

void ek_playback_reset(struct ek_playback *playback)
{
    if (!is_active(playback)) {
        forget_audio(playback);
        return;
    }
    /* dmix goes on playing what it has mixed, unless that is taken back. */
    rewind_slave(playback, playback->played);
    forget_audio(playback);
    playback->error = restart_slave(playback);
}

void ek_playback_stop(struct ek_playback *playback)
{
    snd_pcm_drop(playback->slave->pcm);
    forget_audio(playback);
    if (playback->phase != EK_PHASE_DRAINED) {
        playback->phase = EK_PHASE_STOPPED;
    }
    playback->error = playback->error == -ENODEV ? -ENODEV : 0;
}

void ek_playback_abort(struct ek_playback *playback)
{
    ek_playback_stop(playback);
    playback->error = playback->error < 0 ? playback->error : -EPIPE;
}

int ek_playback_prepare(struct ek_playback *playback)
{
    bool goes_on = playback->error == -EPIPE && playback->sent == ek_playback_written(playback) &&
                   now_s() - playback->last_write_s <= STALE_AFTER_S;
    if (!goes_on) {
        forget_audio(playback);
    }
    playback->phase = EK_PHASE_HELD;
    playback->error = restart_slave(playback);
    if (playback->error == 0) {
        arm_slave(playback);
    }
    return playback->error;
}

int ek_playback_start(struct ek_playback *playback)
{
    playback->phase = EK_PHASE_RUNNING;
    return ek_playback_update(playback);
}

int ek_playback_pause(struct ek_playback *playback, bool paused)
{
    int error = ek_playback_update(playback);
    if (error == 0 && playback->slave_started) {
        error = ek_slave_pause(playback->slave, paused);
        if (error == -EPIPE) {
            error = ek_playback_update(playback); /* it ran dry just now */
        }
    }
    if (error < 0) {
        return error;
    }
    playback->phase = paused ? EK_PHASE_HELD : EK_PHASE_RUNNING;
    return paused ? 0 : ek_playback_update(playback);
}

void ek_playback_drain(struct ek_playback *playback)
{
    if (is_active(playback) && playback->phase < EK_PHASE_TAIL) {
        playback->phase = EK_PHASE_TAIL;
    }
}

int ek_playback_resume(struct ek_playback *playback)
{
    int error = ek_slave_resume(playback->slave);
    if (error == 0 || error == -ENODEV) {
        playback->error = error;
    } else if (error != -EAGAIN) {
        ek_playback_abort(playback);
    }
    return error;
}

snd_pcm_sframes_t ek_playback_delay(const struct ek_playback *playback)
{
    if (!is_active(playback)) {
        return 0;
    }
    snd_pcm_sframes_t below = 0;
    if (snd_pcm_delay(playback->slave->pcm, &below) < 0) {
        below = (snd_pcm_sframes_t)(playback->slave->buffer_frames - playback->slave_room);
    }
    if (!playback->slave_started) {
        below = MAX(below, (snd_pcm_sframes_t)(playback->sent - playback->slave_origin));
    }
    int64_t here = (int64_t)(ek_playback_written(playback) - playback->sent);
    int64_t delay = below + here + (int64_t)ek_renderer_latency(playback->renderer);
    return (snd_pcm_sframes_t)MAX(delay, 0);
}

bool ek_playback_is_ready(const struct ek_playback *playback)
{
    if (!is_active(playback)) {
        return true;
    }
    return playback->phase < EK_PHASE_TAIL && client_room(playback) >= playback->avail_min;
}
