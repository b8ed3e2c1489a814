/* One open Evenkeel PCM: an ioplug whose callbacks are split between set-up and playing. */
#pragma once

#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <pthread.h>

#include "alsa-plugin/playback.h"
#include "stream/descriptor.h"
#include "stream/setup.h"

struct ek_plugin {
    snd_pcm_ioplug_t io;
    snd_pcm_ioplug_callback_t callbacks;

    /* alsa-lib drops its own lock around some callbacks. This one is always taken second. */
    pthread_mutex_t lock;

    struct ek_setup *setup;
    struct ek_slave slave;
    bool can_pause;

    /* Outlives hw_free, to hand its gain to the next format. */
    struct ek_stream *stream;
    struct ek_format format;

    /* Its renderer exists from hw_params to hw_free. */
    struct ek_playback playback;
    snd_pcm_uframes_t asked_buffer_frames; /* before ek_offer_fit_sizes */

    /* alsa-lib's pointers count from `origin` on the playback's timeline and wrap at `boundary`. */
    uint64_t origin;
    snd_pcm_uframes_t boundary;
    uint64_t reported; /* the position alsa-lib last got from us */
    snd_pcm_state_t state_before_suspend;

    /* An eventfd, polled beside the slave's descriptors: the slave cannot tell when we are ready.
     */
    struct ek_descriptor ready;
    bool signalled;
};

/* Fills in the callbacks that choose the format, sizes, thresholds and channel map. */
void ek_plugin_add_setup_callbacks(struct ek_plugin *plugin);

/* Fills in those that move audio, change the state and wait. */
void ek_plugin_add_transport_callbacks(struct ek_plugin *plugin);

/* The eventfd, made anew if the host has closed it. -1 with errno set if there can be none. */
int ek_plugin_ready_fd(struct ek_plugin *plugin);

/* Every callback runs between these two. Leaving publishes the state and the readiness. */
struct ek_plugin *ek_plugin_enter(snd_pcm_ioplug_t *io);
void ek_plugin_leave(struct ek_plugin *plugin);
