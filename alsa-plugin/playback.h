/*
 * Moves output from the renderer to the slave, and knows how far the client's frames have come.
 * There is no thread: all progress is made inside the client's calls. Real-time safe throughout.
 *
 * Positions are on the renderer's timeline. Normally played <= sent <= written, but `sent` is ahead
 * in a drain, and after a rewind that the slave could not follow in full.
 */
#pragma once

#include "alsa-plugin/renderer.h"
#include "alsa-plugin/slave.h"

enum ek_phase {
    EK_PHASE_STOPPED,
    EK_PHASE_HELD, /* prepared or paused */
    EK_PHASE_RUNNING,
    EK_PHASE_TAIL,     /* draining: the look-ahead and the reverb are still being sent */
    EK_PHASE_EMPTYING, /* draining: the slave has it all */
    EK_PHASE_DRAINED,
};

struct ek_playback {
    struct ek_slave *slave;
    struct ek_renderer *renderer;

    /* The client's parameters. */
    size_t buffer_frames;
    size_t avail_min;
    size_t stop_room; /* this much room is an underrun; 0 leaves that to the slave */
    bool never_stops; /* the client does not want to hear of underruns */

    enum ek_phase phase;
    int error; /* stays until ek_playback_prepare or ek_playback_resume */
    uint64_t sent;
    uint64_t played;

    bool slave_started;
    uint64_t slave_origin; /* `sent` when the slave was last prepared */
    size_t slave_room;
    size_t wake_slack; /* how much too early the slave's descriptors become ready */
    uint64_t sent_at_wake;
    time_t last_write_s;
};

uint64_t ek_playback_written(const struct ek_playback *playback);

/* Looks at the slave and sends it what fits. Returns `error`. */
int ek_playback_update(struct ek_playback *playback);

/* Takes all the frames, unless the slave fails. They must fit the client's buffer. */
snd_pcm_sframes_t ek_playback_write(struct ek_playback *playback,
                                    const snd_pcm_channel_area_t *areas, snd_pcm_uframes_t offset,
                                    size_t frames);

/* The client rewound or skipped to `written`. */
void ek_playback_seek(struct ek_playback *playback, uint64_t written);

/* Discards all that is queued, and stays in the same phase. */
void ek_playback_reset(struct ek_playback *playback);

/* Stops as for an underrun. */
void ek_playback_abort(struct ek_playback *playback);

int ek_playback_prepare(struct ek_playback *playback);
int ek_playback_start(struct ek_playback *playback);
int ek_playback_pause(struct ek_playback *playback, bool paused);
void ek_playback_stop(struct ek_playback *playback);

/* Begins a drain. Updates carry it on to EK_PHASE_DRAINED. */
void ek_playback_drain(struct ek_playback *playback);

/* After a suspend. A slave that cannot resume leaves an underrun, which every client handles. */
int ek_playback_resume(struct ek_playback *playback);

/* Frames until one written now is heard. */
snd_pcm_sframes_t ek_playback_delay(const struct ek_playback *playback);

/* Whether a client that waits should wake up. */
bool ek_playback_is_ready(const struct ek_playback *playback);

/* The slave said it was ready, but we are not. Keeps that from turning into a busy loop. */
void ek_playback_note_early_wake(struct ek_playback *playback);
