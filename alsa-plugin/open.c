/* The entry point of `type evenkeel`: opens and closes a PCM. */
#include "alsa-plugin/plugin.h"

#include <errno.h>

#include "alsa-plugin/common.h"
#include "alsa-plugin/keys.h"
#include "alsa-plugin/offer.h"

/* More Evenkeel PCMs than this, one inside the other, can only be a loop. */
#define MAX_NESTING 8

/* How many Evenkeel PCMs this thread is in the middle of opening. */
static _Thread_local unsigned nesting;

static struct ek_setup *load_setup(const struct ek_keys *keys, const struct ek_slave *slave,
                                   const char *slave_name)
{
    char mix[32];
    ek_slave_name_mix(slave, mix, sizeof mix);
    return ek_setup_load(&(struct ek_setup_options){
        .backend = EK_BACKEND_ALSA,
        .app = program_invocation_short_name,
        .device = slave_name,
        .role = keys->role,
        .mix = mix,
        .feeds_server = ek_slave_feeds_server(slave),
        .preset = keys->preset,
        .config_path = keys->config,
        .reporter = {.print = ek_print_to_alsa_log},
    });
}

static int on_close(snd_pcm_ioplug_t *io)
{
    struct ek_plugin *plugin = io->private_data;
    int error = snd_pcm_close(plugin->slave.pcm);
    ek_renderer_free(plugin->playback.renderer);
    ek_stream_free(plugin->stream);
    ek_setup_free(plugin->setup);
    ek_descriptor_close(&plugin->ready);
    pthread_mutex_destroy(&plugin->lock);
    free(plugin);
    return error;
}

/* Owns `slave` from here on, also when it fails. */
static int wrap(snd_pcm_t **pcm, const char *name, int mode, const struct ek_keys *keys,
                snd_pcm_t *slave, const char *slave_name)
{
    struct ek_plugin *plugin = malloc(sizeof *plugin);
    if (!plugin) {
        snd_pcm_close(slave);
        return -ENOMEM;
    }
    *plugin = (struct ek_plugin){
        .io = {.version = SND_PCM_IOPLUG_VERSION,
               .name = "Evenkeel loudness leveller",
               .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA,
               .poll_fd = -1,
               .callback = &plugin->callbacks,
               .private_data = plugin},
        .callbacks = {.close = on_close},
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .slave = {.pcm = slave},
        .ready = EK_NO_DESCRIPTOR,
    };
    /* An ioplug learns that it must not block from this call only, not from the open mode. */
    int error = snd_pcm_nonblock(slave, 1);
    if (error >= 0) {
        plugin->can_pause = ek_slave_can_pause(&plugin->slave);
        ek_plugin_add_setup_callbacks(plugin);
        ek_plugin_add_transport_callbacks(plugin);
        plugin->setup = load_setup(keys, &plugin->slave, slave_name);
        /* In this order, one free descriptor is enough for both. */
        error = plugin->setup && ek_plugin_ready_fd(plugin) >= 0
                    ? snd_pcm_ioplug_create(&plugin->io, name, SND_PCM_STREAM_PLAYBACK, mode)
                    : -errno;
    }
    if (error < 0) {
        on_close(&plugin->io);
        return error;
    }
    plugin->io.nonblock = mode & SND_PCM_NONBLOCK;
    error = ek_offer_constrain(&plugin->io, slave);
    if (error < 0) {
        snd_pcm_ioplug_delete(&plugin->io);
        return error;
    }
    *pcm = plugin->io.pcm;
    return 0;
}

#pragma GCC visibility push(default)
SND_PCM_PLUGIN_DEFINE_FUNC(evenkeel);
SND_PCM_PLUGIN_SYMBOL(evenkeel)
#pragma GCC visibility pop

SND_PCM_PLUGIN_DEFINE_FUNC(evenkeel)
{
    if (stream != SND_PCM_STREAM_PLAYBACK) {
        SNDERR("evenkeel: only playback is supported, not capture; an asym PCM can route each");
        return -EINVAL;
    }
    if (nesting == MAX_NESTING) {
        SNDERR("evenkeel: the slave leads back to Evenkeel in a loop; name the device itself, such "
               "as \"sysdefault\" or \"hw:0\"");
        return -ELOOP;
    }
    struct ek_keys keys;
    int error = ek_keys_parse(&keys, conf);
    if (error < 0) {
        return error;
    }
    snd_pcm_t *slave = NULL;
    char slave_name[256];
    nesting++;
    error = ek_keys_open_slave(&keys, root, (mode | SND_PCM_NONBLOCK) & ~SND_PCM_ASYNC, &slave,
                               slave_name, sizeof slave_name);
    nesting--;
    if (error < 0) {
        return error;
    }
    if (nesting > 0) {
        *pcmp = slave; /* the Evenkeel PCM above does the work, and once is enough */
        return 0;
    }
    return wrap(pcmp, name, mode, &keys, slave, slave_name);
}
