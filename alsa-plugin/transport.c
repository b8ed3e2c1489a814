/* The callbacks that move audio, change the state and wait. They allocate and log nothing. */
#include "alsa-plugin/plugin.h"

#include <sys/eventfd.h>
#include <sys/param.h>

/* A blocking drain looks this often even unwoken, for slaves that are silent while they drain. */
#define DRAIN_LOOK_MS 50
#define RESUME_RETRY_MS 20

/* alsa-lib's own limit. */
#define MAX_DESCRIPTORS 16

struct ek_plugin *ek_plugin_enter(snd_pcm_ioplug_t *io)
{
    struct ek_plugin *plugin = io->private_data;
    pthread_mutex_lock(&plugin->lock);
    return plugin;
}

/* A negative pointer could only say XRUN, so the state is set by hand. */
static void publish_error(struct ek_plugin *plugin)
{
    snd_pcm_ioplug_t *io = &plugin->io;
    if (plugin->playback.error == -EPIPE) {
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_XRUN);
    } else if (plugin->playback.error == -ENODEV) {
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_DISCONNECTED);
    } else if (plugin->playback.error == -ESTRPIPE && io->state != SND_PCM_STATE_SUSPENDED) {
        plugin->state_before_suspend = io->state;
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_SUSPENDED);
    }
}

int ek_plugin_ready_fd(struct ek_plugin *plugin)
{
    if (ek_descriptor_get(&plugin->ready) < 0) {
        ek_descriptor_take(&plugin->ready, eventfd(plugin->signalled, EFD_CLOEXEC | EFD_NONBLOCK));
    }
    return plugin->ready.fd;
}

void ek_plugin_leave(struct ek_plugin *plugin)
{
    publish_error(plugin);
    bool ready = ek_playback_is_ready(&plugin->playback);
    if (ready != plugin->signalled) {
        eventfd_t count = 1;
        const int fd = ek_plugin_ready_fd(plugin);
        (void)(ready ? eventfd_write(fd, count) : eventfd_read(fd, &count));
        plugin->signalled = ready;
    }
    pthread_mutex_unlock(&plugin->lock);
}

/* `position` may be one frame before the origin. */
static snd_pcm_uframes_t to_pointer(const struct ek_plugin *plugin, uint64_t position)
{
    return (snd_pcm_uframes_t)((position - plugin->origin + plugin->boundary) % plugin->boundary);
}

static void restart_pointers(struct ek_plugin *plugin)
{
    plugin->origin = ek_playback_written(&plugin->playback);
    plugin->reported = plugin->origin;
}

/* A reset zeroes both pointers. Where ours was zero anyway, it looks like rewinding everything. */
static bool was_reset(const struct ek_plugin *plugin)
{
    const snd_pcm_ioplug_t *io = &plugin->io;
    return io->hw_ptr != to_pointer(plugin, plugin->reported) ||
           (io->hw_ptr == 0 && io->appl_ptr == 0 && plugin->playback.slave_started &&
            to_pointer(plugin, ek_playback_written(&plugin->playback)) != 0);
}

/*
 * Rewind, forward and reset have no callback and no checks: they just move alsa-lib's pointers.
 * Those can be trusted only under alsa-lib's lock.
 */
static void follow_client(struct ek_plugin *plugin)
{
    struct ek_playback *playback = &plugin->playback;
    if (was_reset(plugin)) {
        ek_playback_reset(playback);
        restart_pointers(plugin);
    }
    bool movable = playback->phase == EK_PHASE_HELD || playback->phase == EK_PHASE_RUNNING;
    if (!movable || plugin->io.appl_ptr == to_pointer(plugin, ek_playback_written(playback))) {
        return;
    }
    uint64_t queued =
        ((uint64_t)plugin->io.appl_ptr + plugin->boundary - plugin->io.hw_ptr) % plugin->boundary;
    if (queued > playback->buffer_frames) {
        ek_playback_update(playback); /* there may be more room than alsa-lib last heard of */
    }
    if (queued > playback->buffer_frames + (playback->played - plugin->reported)) {
        ek_playback_abort(playback); /* too far ahead, or too far back and so wrapped */
    } else {
        ek_playback_seek(playback, plugin->reported + queued);
    }
}

/* For the callbacks that hold alsa-lib's lock. */
static struct ek_plugin *enter_and_follow(snd_pcm_ioplug_t *io)
{
    struct ek_plugin *plugin = ek_plugin_enter(io);
    if (plugin->playback.renderer) {
        follow_client(plugin);
    }
    return plugin;
}

static bool is_draining(const struct ek_playback *playback)
{
    return playback->phase == EK_PHASE_TAIL || playback->phase == EK_PHASE_EMPTYING;
}

static snd_pcm_sframes_t on_pointer(snd_pcm_ioplug_t *io)
{
    struct ek_plugin *plugin = enter_and_follow(io);
    struct ek_playback *playback = &plugin->playback;
    snd_pcm_sframes_t pointer = (snd_pcm_sframes_t)io->hw_ptr;
    if (playback->renderer) {
        if (io->state == SND_PCM_STATE_DRAINING) {
            ek_playback_drain(playback);
        }
        ek_playback_update(playback);
        plugin->reported = playback->played;
        /* alsa-lib ends a drain when the buffer is empty, so its last frame stands for the tail. */
        if (is_draining(playback) && playback->played == ek_playback_written(playback)) {
            plugin->reported--;
        }
        pointer = (snd_pcm_sframes_t)to_pointer(plugin, plugin->reported);
        if (playback->phase == EK_PHASE_DRAINED && io->state == SND_PCM_STATE_DRAINING) {
            pointer = (snd_pcm_sframes_t)io->appl_ptr; /* even if the client has moved it since */
        }
    }
    ek_plugin_leave(plugin);
    return pointer;
}

static snd_pcm_sframes_t on_transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                     snd_pcm_uframes_t offset, snd_pcm_uframes_t frames)
{
    struct ek_plugin *plugin = ek_plugin_enter(io);
    snd_pcm_sframes_t taken = -EBADFD;
    if (plugin->playback.renderer) {
        /* An mmap commit can follow a rewind with no look at the pointer in between. */
        follow_client(plugin);
        taken = ek_playback_write(&plugin->playback, areas, offset, frames);
    }
    ek_plugin_leave(plugin);
    return taken;
}

static int on_delay(snd_pcm_ioplug_t *io, snd_pcm_sframes_t *delay)
{
    struct ek_plugin *plugin = enter_and_follow(io);
    int error = ek_playback_update(&plugin->playback);
    *delay = ek_playback_delay(&plugin->playback);
    ek_plugin_leave(plugin);
    return error;
}

static int on_pause(snd_pcm_ioplug_t *io, int enable)
{
    struct ek_plugin *plugin = enter_and_follow(io);
    int error = plugin->can_pause ? ek_playback_pause(&plugin->playback, enable) : -ENOSYS;
    ek_plugin_leave(plugin);
    return error;
}

/*
 * With a pause callback alsa-lib advertises pausing; without, it fakes a pause while the sound goes
 * on. So over a slave that cannot pause, the callback is there only while running, to refuse.
 */
static void set_pause_callback(struct ek_plugin *plugin, bool running)
{
    plugin->callbacks.pause = plugin->can_pause || running ? on_pause : NULL;
}

static int on_start(snd_pcm_ioplug_t *io)
{
    struct ek_plugin *plugin = enter_and_follow(io);
    set_pause_callback(plugin, true);
    int error = ek_playback_start(&plugin->playback);
    ek_plugin_leave(plugin);
    return error;
}

static int on_stop(snd_pcm_ioplug_t *io)
{
    struct ek_plugin *plugin = ek_plugin_enter(io);
    set_pause_callback(plugin, false);
    if (plugin->playback.renderer) {
        ek_playback_stop(&plugin->playback);
    }
    ek_plugin_leave(plugin);
    return 0;
}

static int on_prepare(snd_pcm_ioplug_t *io)
{
    struct ek_plugin *plugin = ek_plugin_enter(io);
    int error = -EBADFD;
    set_pause_callback(plugin, false);
    if (plugin->playback.renderer) {
        /* The one call of a running player in which no sound waits for us. */
        ek_stream_load_files(plugin->stream, NULL);
        error = ek_playback_prepare(&plugin->playback);
        restart_pointers(plugin);
    }
    ek_plugin_leave(plugin);
    return error;
}

/* alsa-lib reports success whatever happens here, so the outcome goes into the state. */
static int on_resume(snd_pcm_ioplug_t *io)
{
    struct ek_plugin *plugin = ek_plugin_enter(io);
    int error = -EBADFD;
    if (io->state == SND_PCM_STATE_SUSPENDED) {
        error = ek_playback_resume(&plugin->playback);
    }
    if (error == 0) {
        snd_pcm_ioplug_set_state(io, plugin->state_before_suspend);
    }
    ek_plugin_leave(plugin);
    if (error == -EAGAIN) {
        poll(NULL, 0,
             RESUME_RETRY_MS); /* the client was not told to wait, and will be right back */
    }
    return error;
}

/* For the callbacks that lack alsa-lib's lock: updates by way of on_pointer, which has it. */
static struct ek_plugin *update_and_enter(snd_pcm_ioplug_t *io)
{
    if (io->state != SND_PCM_STATE_OPEN) {
        snd_pcm_avail_update(io->pcm);
    }
    return ek_plugin_enter(io);
}

static unsigned count_slave_descriptors(const struct ek_plugin *plugin)
{
    int count = snd_pcm_poll_descriptors_count(plugin->slave.pcm);
    return (unsigned)MAX(count, 0);
}

static int on_poll_descriptors_count(snd_pcm_ioplug_t *io)
{
    return (int)count_slave_descriptors(io->private_data) + 1;
}

/* The slave's come first, for the clients that make room for only one. */
static int on_poll_descriptors(snd_pcm_ioplug_t *io, struct pollfd *descriptors, unsigned space)
{
    struct ek_plugin *plugin = ek_plugin_enter(io);
    int count = snd_pcm_poll_descriptors(plugin->slave.pcm, descriptors,
                                         MIN(space, count_slave_descriptors(plugin)));
    if (count >= 0 && (unsigned)count < space) {
        descriptors[count++] = (struct pollfd){.fd = plugin->ready.fd, .events = POLLIN};
    }
    ek_plugin_leave(plugin);
    return count;
}

static int on_poll_revents(snd_pcm_ioplug_t *io, struct pollfd *descriptors, unsigned count,
                           unsigned short *revents)
{
    /* Slaves clear their timers and move audio in this call, so it is made even if unheeded. */
    struct ek_plugin *plugin = ek_plugin_enter(io);
    struct ek_playback *playback = &plugin->playback;
    unsigned short slave_events = 0;
    count = MIN(count, count_slave_descriptors(plugin));
    if (playback->renderer && count > 0) {
        snd_pcm_poll_descriptors_revents(plugin->slave.pcm, descriptors, count, &slave_events);
    }
    ek_plugin_leave(plugin);

    update_and_enter(io);
    *revents = ek_playback_is_ready(playback) ? POLLOUT : 0;
    bool broken = *revents == 0 && (slave_events & POLLNVAL);
    if (playback->error < 0 || playback->phase == EK_PHASE_STOPPED || broken) {
        *revents |= POLLERR;
    } else if (*revents == 0 && (slave_events & POLLOUT)) {
        ek_playback_note_early_wake(playback);
    }
    ek_plugin_leave(plugin);
    return 0;
}

/* Not snd_pcm_wait, which would not return for an abort or a timeout while the slave ticks. */
static void wait_for_progress(snd_pcm_ioplug_t *io)
{
    struct pollfd descriptors[MAX_DESCRIPTORS];
    int count = on_poll_descriptors(io, descriptors, MAX_DESCRIPTORS);
    unsigned short revents = 0;
    if (poll(descriptors, (nfds_t)MAX(count, 0), DRAIN_LOOK_MS) > 0) {
        on_poll_revents(io, descriptors, (unsigned)count, &revents);
    }
}

static int on_drain(snd_pcm_ioplug_t *io)
{
    for (;;) {
        struct ek_plugin *plugin = update_and_enter(io);
        int error = plugin->playback.error;
        bool draining = is_draining(&plugin->playback);
        bool all_sent = plugin->playback.phase == EK_PHASE_EMPTYING;
        ek_plugin_leave(plugin);
        if (error < 0 || !draining) {
            return error == -EPIPE ? 0 : error;
        }
        if (io->nonblock) {
            return io->nonblock == 2 ? -EINTR : -EAGAIN; /* 2 is snd_pcm_abort */
        }
        if (all_sent) {
            poll(NULL, 0, 1); /* some slaves are ready all through their drain */
        }
        wait_for_progress(io);
    }
}

void ek_plugin_add_transport_callbacks(struct ek_plugin *plugin)
{
    snd_pcm_ioplug_callback_t *callbacks = &plugin->callbacks;
    callbacks->pointer = on_pointer;
    callbacks->transfer = on_transfer;
    callbacks->delay = on_delay;
    callbacks->start = on_start;
    callbacks->stop = on_stop;
    callbacks->prepare = on_prepare;
    callbacks->resume = on_resume;
    callbacks->drain = on_drain;
    callbacks->poll_descriptors_count = on_poll_descriptors_count;
    callbacks->poll_descriptors = on_poll_descriptors;
    callbacks->poll_revents = on_poll_revents;
    set_pause_callback(plugin, false);
}
