/*
 * A sound card for tests: plays by a clock and records what it played. See options.h for its keys.
 * Like hardware, its descriptor stays ready for as long as avail_min frames are free.
 */
#include "tests/clocked-sink/options.h"

#include <alsa/pcm_external.h>
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <sys/timerfd.h>

#define MAX_CHANNELS 32
#define HAND_CLOCK_POLL_S 0.002

struct sink {
    snd_pcm_ioplug_t io;
    snd_pcm_ioplug_callback_t callbacks;
    struct clocked_options options;
    int file, log, clock;
    snd_pcm_state_t fault; /* OPEN for none */
    snd_pcm_state_t state_before_fault;
    snd_pcm_chmap_t *chmap;

    char *ring;
    size_t frame_bytes;
    snd_pcm_uframes_t avail_min, boundary;
    snd_pcm_uframes_t position; /* since prepare */
    long played;                /* since open */
    long wakeups;
    bool ticking;
    double clock_frames; /* the clock's reading that `position` stands for */
};

__attribute__((format(printf, 2, 3))) static void note(struct sink *sink, const char *format, ...)
{
    char line[128];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (sink->log >= 0 && write(sink->log, line, (size_t)length) < 0) {
        abort();
    }
}

static double read_clock(const struct sink *sink)
{
    uint64_t frames = 0;
    if (sink->clock >= 0) {
        return pread(sink->clock, &frames, sizeof frames, 0) > 0 ? (double)frames : 0;
    }
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return ((double)now.tv_sec + 1e-9 * (double)now.tv_nsec) * sink->io.rate * sink->options.speed;
}

/* Negative after a rewind past the position. */
static long queued(const struct sink *sink)
{
    return (long)sink->io.buffer_size -
           (long)snd_pcm_ioplug_avail(&sink->io, sink->position, sink->io.appl_ptr);
}

static void play(struct sink *sink, long frames)
{
    sink->played += frames;
    for (size_t left = (size_t)frames; left > 0;) {
        size_t at = sink->position % sink->io.buffer_size;
        size_t run = left < sink->io.buffer_size - at ? left : sink->io.buffer_size - at;
        if (sink->file >= 0 &&
            write(sink->file, sink->ring + at * sink->frame_bytes, run * sink->frame_bytes) < 0) {
            abort();
        }
        sink->position = (sink->position + run) % sink->boundary;
        left -= run;
    }
}

static void halt(struct sink *sink, snd_pcm_state_t state)
{
    note(sink, "%s %ld\n", snd_pcm_state_name(state), sink->played);
    sink->ticking = false;
    sink->state_before_fault = sink->io.state;
    snd_pcm_ioplug_set_state(&sink->io, state);
}

static void advance(struct sink *sink)
{
    if (!sink->ticking) {
        return;
    }
    long due = (long)(read_clock(sink) - sink->clock_frames);
    if (sink->options.coarse) {
        due -= due % (long)sink->io.period_size;
    }
    sink->clock_frames += (double)due;
    long ready = queued(sink) > 0 ? queued(sink) : 0;
    long frames = due < ready ? due : ready;
    if (sink->fault != SND_PCM_STATE_OPEN && sink->played + frames >= sink->options.fault_at) {
        play(sink, sink->options.fault_at - sink->played);
        halt(sink, sink->fault);
        sink->fault = SND_PCM_STATE_OPEN;
        return;
    }
    play(sink, frames);
    if (frames == ready && sink->options.underruns && sink->io.state == SND_PCM_STATE_RUNNING) {
        halt(sink, SND_PCM_STATE_XRUN);
    }
}

/* How many more frames must play before a waiting client is woken. */
static long frames_to_wake(const struct sink *sink)
{
    switch (sink->io.state) {
    case SND_PCM_STATE_DRAINING:
        return queued(sink);
    case SND_PCM_STATE_PREPARED:
    case SND_PCM_STATE_RUNNING:
    case SND_PCM_STATE_PAUSED:
        return queued(sink) + (long)sink->avail_min - (long)sink->io.buffer_size;
    default:
        return 0;
    }
}

static void arm(const struct sink *sink, long frames)
{
    double wait_s = 1e-9;
    if (frames > 0 && !sink->ticking) {
        wait_s = 0; /* never */
    } else if (frames > 0 && sink->clock >= 0) {
        wait_s = HAND_CLOCK_POLL_S;
    } else if (frames > 0) {
        double step = sink->options.coarse ? (double)sink->io.period_size : 1;
        double ahead = sink->clock_frames + step * ceil((double)frames / step) - read_clock(sink);
        wait_s = fmax(wait_s, ahead / (sink->io.rate * sink->options.speed));
    }
    struct itimerspec timer = {.it_value = {(time_t)wait_s, (long)(fmod(wait_s, 1) * 1e9)}};
    /* An absolute time long past is ready at once, without waiting for an interrupt. */
    timerfd_settime(sink->io.poll_fd, frames > 0 ? 0 : TFD_TIMER_ABSTIME, &timer, NULL);
}

static int set_ticking(struct sink *sink, bool ticking)
{
    advance(sink);
    sink->ticking = ticking;
    sink->clock_frames = read_clock(sink);
    arm(sink, frames_to_wake(sink));
    return 0;
}

static int on_start(snd_pcm_ioplug_t *io)
{
    return set_ticking(io->private_data, true);
}

static int on_stop(snd_pcm_ioplug_t *io)
{
    struct sink *sink = io->private_data;
    set_ticking(sink, false);
    arm(sink, 0);
    return 0;
}

static int on_pause(snd_pcm_ioplug_t *io, int enable)
{
    struct sink *sink = io->private_data;
    advance(sink);
    return enable && !sink->ticking ? -EBADFD : set_ticking(sink, !enable);
}

/* Without the `resume` key the sink stays suspended until it is prepared. */
static int on_resume(snd_pcm_ioplug_t *io)
{
    struct sink *sink = io->private_data;
    if (io->state != SND_PCM_STATE_SUSPENDED) {
        return -EBADFD;
    }
    snd_pcm_ioplug_set_state(io, sink->state_before_fault);
    return set_ticking(sink, true);
}

static snd_pcm_sframes_t on_pointer(snd_pcm_ioplug_t *io)
{
    struct sink *sink = io->private_data;
    advance(sink);
    arm(sink, frames_to_wake(sink));
    return (snd_pcm_sframes_t)sink->position;
}

static int absence(const snd_pcm_ioplug_t *io)
{
    if (io->state == SND_PCM_STATE_SUSPENDED) {
        return -ESTRPIPE;
    }
    return io->state == SND_PCM_STATE_DISCONNECTED ? -ENODEV : 0;
}

static snd_pcm_sframes_t on_transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                     snd_pcm_uframes_t offset, snd_pcm_uframes_t frames)
{
    struct sink *sink = io->private_data;
    if (absence(io) < 0) {
        return absence(io);
    }
    if (sink->options.max_transfer > 0 && (long)frames > sink->options.max_transfer) {
        frames = (snd_pcm_uframes_t)sink->options.max_transfer;
    }
    snd_pcm_channel_area_t ring[MAX_CHANNELS];
    unsigned frame_bits = 8 * (unsigned)sink->frame_bytes;
    for (unsigned c = 0; c < io->channels; c++) {
        ring[c] = (snd_pcm_channel_area_t){sink->ring, c * frame_bits / io->channels, frame_bits};
    }
    snd_pcm_areas_copy_wrap(ring, io->appl_ptr % io->buffer_size, io->buffer_size, areas, offset,
                            offset + frames, io->channels, frames, io->format);
    arm(sink, frames_to_wake(sink) + (long)frames);
    return (snd_pcm_sframes_t)frames;
}

static int on_delay(snd_pcm_ioplug_t *io, snd_pcm_sframes_t *delay)
{
    struct sink *sink = io->private_data;
    advance(sink);
    *delay = queued(sink) + sink->options.latency;
    return io->state == SND_PCM_STATE_XRUN ? -EPIPE : 0;
}

static int on_poll_revents(snd_pcm_ioplug_t *io, struct pollfd *descriptors, unsigned count,
                           unsigned short *revents)
{
    struct sink *sink = io->private_data;
    sink->wakeups += count > 0 && descriptors->revents;
    on_pointer(io);
    *revents = frames_to_wake(sink) > 0 ? 0 : POLLOUT;
    if (io->state == SND_PCM_STATE_XRUN || io->state >= SND_PCM_STATE_SUSPENDED) {
        *revents |= POLLERR;
    }
    return 0;
}

/* For a sink with a fault: alsa-lib's own drain takes one for the end of the sound. */
static int on_drain(snd_pcm_ioplug_t *io)
{
    set_ticking(io->private_data, true);
    while (io->state == SND_PCM_STATE_DRAINING && queued(io->private_data) > 0) {
        if (io->nonblock) {
            return -EAGAIN;
        }
        poll(&(struct pollfd){.fd = io->poll_fd, .events = POLLIN}, 1, -1);
        on_pointer(io);
    }
    return io->state == SND_PCM_STATE_XRUN ? -EPIPE : absence(io);
}

static int on_prepare(snd_pcm_ioplug_t *io)
{
    struct sink *sink = io->private_data;
    sink->ticking = false;
    sink->position = 0;
    arm(sink, 0);
    return 0;
}

static int on_hw_params(snd_pcm_ioplug_t *io, snd_pcm_hw_params_t *params)
{
    (void)params;
    struct sink *sink = io->private_data;
    note(sink, "SETUP %s %u %u %lu %lu\n", snd_pcm_format_name(io->format), io->rate, io->channels,
         io->buffer_size, io->period_size);
    sink->ticking = false;
    sink->frame_bytes = (size_t)snd_pcm_format_size(io->format, io->channels);
    free(sink->ring);
    sink->ring = calloc(io->buffer_size, sink->frame_bytes);
    return sink->ring ? 0 : -ENOMEM;
}

static int on_sw_params(snd_pcm_ioplug_t *io, snd_pcm_sw_params_t *params)
{
    struct sink *sink = io->private_data;
    snd_pcm_sw_params_get_avail_min(params, &sink->avail_min);
    snd_pcm_sw_params_get_boundary(params, &sink->boundary);
    arm(sink, frames_to_wake(sink));
    return 0;
}

static snd_pcm_chmap_t *copy_chmap(const snd_pcm_chmap_t *map)
{
    size_t bytes = sizeof *map + map->channels * sizeof *map->pos;
    void *copy = malloc(bytes);
    return copy ? memcpy(copy, map, bytes) : NULL;
}

static snd_pcm_chmap_t *on_get_chmap(snd_pcm_ioplug_t *io)
{
    struct sink *sink = io->private_data;
    return sink->chmap ? copy_chmap(sink->chmap) : NULL;
}

static int on_set_chmap(snd_pcm_ioplug_t *io, const snd_pcm_chmap_t *map)
{
    struct sink *sink = io->private_data;
    if (!sink->chmap) {
        return -ENXIO;
    }
    free(sink->chmap);
    sink->chmap = copy_chmap(map);
    return 0;
}

static int on_close(snd_pcm_ioplug_t *io)
{
    struct sink *sink = io->private_data;
    note(sink, "WAKEUPS %ld\n", sink->wakeups);
    const int descriptors[] = {sink->file, sink->log, sink->clock, io->poll_fd};
    for (size_t d = 0; d < sizeof descriptors / sizeof *descriptors; d++) {
        if (descriptors[d] >= 0) {
            close(descriptors[d]);
        }
    }
    free(sink->chmap);
    free(sink->ring);
    free(sink);
    return 0;
}

static void constrain(struct sink *sink)
{
    snd_pcm_ioplug_t *io = &sink->io;
    const struct clocked_options *options = &sink->options;
    const struct clocked_list *lists[] = {
        [SND_PCM_IOPLUG_HW_ACCESS] = &options->access,
        [SND_PCM_IOPLUG_HW_FORMAT] = &options->formats,
        [SND_PCM_IOPLUG_HW_CHANNELS] = &options->channels,
        [SND_PCM_IOPLUG_HW_RATE] = &options->rates,
    };
    for (int type = 0; type <= SND_PCM_IOPLUG_HW_RATE; type++) {
        snd_pcm_ioplug_set_param_list(io, type, lists[type]->count, lists[type]->values);
    }
    if (options->rates.count == 0) {
        snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_RATE, 4000, 384000);
    }
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES,
                                    options->period_bytes.values[0],
                                    options->period_bytes.values[1]);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_BUFFER_BYTES,
                                    options->buffer_bytes.values[0],
                                    options->buffer_bytes.values[1]);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 1024);
}

static int open_file(const char *path, int flags)
{
    return path ? open(path, flags | O_CREAT | O_CLOEXEC, 0644) : -1;
}

static snd_pcm_state_t fault_state(const char *name)
{
    if (!name) {
        return SND_PCM_STATE_OPEN;
    }
    if (strcmp(name, "xrun") == 0) {
        return SND_PCM_STATE_XRUN;
    }
    return strcmp(name, "suspend") == 0 ? SND_PCM_STATE_SUSPENDED : SND_PCM_STATE_DISCONNECTED;
}

#pragma GCC visibility push(default)
SND_PCM_PLUGIN_DEFINE_FUNC(clocked);
SND_PCM_PLUGIN_SYMBOL(clocked)
#pragma GCC visibility pop

SND_PCM_PLUGIN_DEFINE_FUNC(clocked)
{
    (void)root;
    struct clocked_options options;
    if (stream != SND_PCM_STREAM_PLAYBACK || clocked_options_parse(&options, conf) < 0) {
        return -EINVAL;
    }
    struct sink *sink = malloc(sizeof *sink);
    if (!sink) {
        return -ENOMEM;
    }
    *sink = (struct sink){
        .io = {.version = SND_PCM_IOPLUG_VERSION,
               .name = "Clocked test sink",
               .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA,
               .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC),
               .poll_events = POLLIN,
               .callback = &sink->callbacks,
               .private_data = sink},
        .callbacks = {.start = on_start,
                      .stop = on_stop,
                      .pointer = on_pointer,
                      .transfer = on_transfer,
                      .close = on_close,
                      .hw_params = on_hw_params,
                      .sw_params = on_sw_params,
                      .prepare = on_prepare,
                      .drain = options.fault ? on_drain : NULL,
                      .pause = options.pause ? on_pause : NULL,
                      .resume = options.resume ? on_resume : NULL,
                      .poll_revents = on_poll_revents,
                      .delay = on_delay,
                      .get_chmap = on_get_chmap,
                      .set_chmap = on_set_chmap},
        .options = options,
        .file = open_file(options.file, O_WRONLY | O_APPEND),
        .log = open_file(options.log, O_WRONLY | O_APPEND),
        .clock = open_file(options.clock, O_RDONLY),
        .fault = fault_state(options.fault),
        .chmap = options.chmap ? snd_pcm_chmap_parse_string(options.chmap) : NULL,
    };
    int error = options.file && sink->file < 0
                    ? -EIO
                    : snd_pcm_ioplug_create(&sink->io, name, stream, mode);
    if (error < 0) {
        on_close(&sink->io);
        return error;
    }
    constrain(sink);
    sink->io.nonblock = mode & SND_PCM_NONBLOCK;
    *pcmp = sink->io.pcm;
    return 0;
}
