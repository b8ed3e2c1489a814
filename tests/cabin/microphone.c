/*
 * A microphone for tests: captures the raw frames that come from a Unix socket, and is unplugged
 * when that closes. Its keys are socket, format, rate and channels, and it offers nothing else.
 */
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/un.h>

struct microphone {
    snd_pcm_ioplug_t io;
    snd_pcm_uframes_t position;
};

static int on_start_or_stop(snd_pcm_ioplug_t *io)
{
    (void)io;
    return 0;
}

static int on_prepare(snd_pcm_ioplug_t *io)
{
    struct microphone *microphone = io->private_data;
    microphone->position = 0;
    return 0;
}

/* Takes at most a period ahead, so that the sender can tell how far the reader has come. */
static snd_pcm_sframes_t on_pointer(snd_pcm_ioplug_t *io)
{
    struct microphone *microphone = io->private_data;
    const size_t frame_bytes = (size_t)snd_pcm_format_size(io->format, io->channels);
    const size_t at = microphone->position % io->buffer_size;
    char byte = 0;
    int waiting = 0;
    if (recv(io->poll_fd, &byte, 1, MSG_PEEK | MSG_DONTWAIT) == 0) {
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_DISCONNECTED);
    }
    ioctl(io->poll_fd, FIONREAD, &waiting);
    size_t frames = io->period_size - (microphone->position - io->appl_ptr);
    frames = frames < io->buffer_size - at ? frames : io->buffer_size - at;
    frames = frames < (size_t)waiting / frame_bytes ? frames : (size_t)waiting / frame_bytes;
    char *ring = snd_pcm_ioplug_mmap_areas(io)->addr;
    if (frames > 0 && read(io->poll_fd, ring + at * frame_bytes, frames * frame_bytes) > 0) {
        microphone->position += frames;
    }
    return (snd_pcm_sframes_t)(microphone->position % io->buffer_size);
}

static int on_close(snd_pcm_ioplug_t *io)
{
    close(io->poll_fd);
    free(io->private_data);
    return 0;
}

static const char *text_of(snd_config_t *conf, const char *key)
{
    const char *text = "";
    if (snd_config_search(conf, key, &conf) == 0) {
        snd_config_get_string(conf, &text);
    }
    return text;
}

static unsigned number_of(snd_config_t *conf, const char *key)
{
    long number = 0;
    if (snd_config_search(conf, key, &conf) == 0) {
        snd_config_get_integer(conf, &number);
    }
    return (unsigned)number;
}

static void constrain(snd_pcm_ioplug_t *io, snd_config_t *conf)
{
    const unsigned access[] = {SND_PCM_ACCESS_MMAP_INTERLEAVED, SND_PCM_ACCESS_RW_INTERLEAVED};
    const unsigned format = (unsigned)snd_pcm_format_value(text_of(conf, "format"));
    const unsigned rate = number_of(conf, "rate");
    const unsigned channels = number_of(conf, "channels");
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 2, access);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_RATE, 1, &rate);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_CHANNELS, 1, &channels);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 64, 1U << 20);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 64);
}

static int connect_to(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof address) < 0) {
        close(fd);
        return -1;
    }
    return fd;
}

#pragma GCC visibility push(default)
SND_PCM_PLUGIN_DEFINE_FUNC(cabin);
SND_PCM_PLUGIN_SYMBOL(cabin)
#pragma GCC visibility pop

SND_PCM_PLUGIN_DEFINE_FUNC(cabin)
{
    static const snd_pcm_ioplug_callback_t callbacks = {.start = on_start_or_stop,
                                                        .stop = on_start_or_stop,
                                                        .prepare = on_prepare,
                                                        .pointer = on_pointer,
                                                        .close = on_close};
    (void)root;
    struct microphone *microphone = calloc(1, sizeof *microphone);
    if (!microphone) {
        return -ENOMEM;
    }
    snd_pcm_ioplug_t *io = &microphone->io;
    *io = (snd_pcm_ioplug_t){.version = SND_PCM_IOPLUG_VERSION,
                             .name = "Test microphone",
                             .poll_fd = connect_to(text_of(conf, "socket")),
                             .poll_events = POLLIN,
                             .mmap_rw = 1,
                             .callback = &callbacks,
                             .private_data = microphone};
    const int error = io->poll_fd < 0 ? -ENODEV : snd_pcm_ioplug_create(io, name, stream, mode);
    if (error < 0) {
        on_close(io);
        return error;
    }
    constrain(io, conf);
    io->nonblock = mode & SND_PCM_NONBLOCK;
    *pcmp = io->pcm;
    return 0;
}
