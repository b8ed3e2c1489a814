/* The PCM below ours. It never blocks, never starts by itself, and stops when it runs dry. */
#pragma once

#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <stdbool.h>

#include "stream/pcm.h"

struct ek_slave {
    snd_pcm_t *pcm;

    /* Set by ek_slave_configure. */
    snd_pcm_access_t access;
    unsigned channels;
    snd_pcm_uframes_t buffer_frames;
    snd_pcm_uframes_t period_frames;
    snd_pcm_uframes_t avail_min;
};

bool ek_slave_can_pause(const struct ek_slave *slave);

/* Whether it leads to ALSA's pipewire or pulse plugin. */
bool ek_slave_feeds_server(const struct ek_slave *slave);

/* "CARD:DEVICE", or "unknown" when it has no card. */
void ek_slave_name_mix(const struct ek_slave *slave, char *name, size_t size);

/* Gives it the client's format and, as nearly as it allows, the client's sizes. */
int ek_slave_configure(struct ek_slave *slave, const snd_pcm_ioplug_t *client);

/* Whether ek_slave_write wants each channel in one piece rather than interleaved. */
bool ek_slave_is_planar(const struct ek_slave *slave);

/*
 * Real-time safe from here on, as far as the slave is. An error is -EPIPE, -ESTRPIPE or -ENODEV
 * whenever its state is XRUN, SUSPENDED or DISCONNECTED.
 */

/* Frames that can be written now, by the device's current position. */
snd_pcm_sframes_t ek_slave_room(struct ek_slave *slave);

/* Returns how many it took, which may be none. */
snd_pcm_sframes_t ek_slave_write(struct ek_slave *slave, const struct ek_pcm_area *areas,
                                 size_t frames);

/* Takes back up to `frames` frames, and returns how many. */
snd_pcm_uframes_t ek_slave_rewind(struct ek_slave *slave, snd_pcm_uframes_t frames);

/* Its descriptors become ready once it has this much room. */
void ek_slave_wake_at(struct ek_slave *slave, snd_pcm_uframes_t room);

/* Leaves it empty and prepared, from any state. */
int ek_slave_restart(struct ek_slave *slave);
int ek_slave_start(struct ek_slave *slave);
int ek_slave_pause(struct ek_slave *slave, bool paused);

/* -EAGAIN until it has played all. Some slaves get on only while this is called. */
int ek_slave_drain(struct ek_slave *slave);

/* -EAGAIN while the system is still waking up. */
int ek_slave_resume(struct ek_slave *slave);
