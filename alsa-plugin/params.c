/* The callbacks that choose the format, sizes, thresholds and channel map. */
#include "alsa-plugin/plugin.h"

#include <sys/param.h>

#include "alsa-plugin/formats.h"
#include "alsa-plugin/offer.h"
#include "stream/version.h"

/* The client's channels are the slave's, so the slave's map says where they stand. */
static struct ek_format current_format(const struct ek_plugin *plugin)
{
    snd_pcm_chmap_t *map = snd_pcm_get_chmap(plugin->slave.pcm);
    struct ek_format format = ek_format_of(plugin->io.rate, plugin->io.channels, map);
    free(map);
    return format;
}

/* Goes on at the gain of the stream it replaces. */
static int replace_stream(struct ek_plugin *plugin, const struct ek_format *format)
{
    struct ek_stream *stream = ek_stream_new(plugin->setup, format, plugin->io.buffer_size);
    if (!stream) {
        return -ENOMEM;
    }
    if (plugin->stream) {
        ek_stream_inherit(stream, plugin->stream);
    }
    struct ek_renderer *renderer = plugin->playback.renderer;
    if (renderer && ek_renderer_set_stream(renderer, stream, format) < 0) {
        ek_stream_free(stream);
        return -ENOMEM;
    }
    ek_stream_free(plugin->stream);
    plugin->stream = stream;
    plugin->format = *format;
    return 0;
}

static int configure(struct ek_plugin *plugin, snd_pcm_hw_params_t *params)
{
    snd_pcm_ioplug_t *io = &plugin->io;
    int error = ek_slave_configure(&plugin->slave, io);
    if (error < 0) {
        return error;
    }
    const struct ek_format format = current_format(plugin);
    error = replace_stream(plugin, &format);
    if (error < 0) {
        return error;
    }
    size_t buffer_frames = ek_offer_fit_sizes(io, &plugin->slave, params);
    plugin->asked_buffer_frames = io->buffer_size;
    plugin->boundary = buffer_frames; /* until sw_params, which follows at once */
    plugin->origin = 0;
    plugin->reported = 0;
    plugin->playback = (struct ek_playback){
        .slave = &plugin->slave,
        .renderer = ek_renderer_new(plugin->stream, &format, io->format, buffer_frames,
                                    ek_slave_is_planar(&plugin->slave)),
        .buffer_frames = buffer_frames,
    };
    return plugin->playback.renderer ? 0 : -ENOMEM;
}

static int on_hw_params(snd_pcm_ioplug_t *io, snd_pcm_hw_params_t *params)
{
    struct ek_plugin *plugin = ek_plugin_enter(io);
    int error = configure(plugin, params);
    if (error == 0) {
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_SETUP);
    }
    ek_plugin_leave(plugin);
    return error;
}

static int on_hw_free(snd_pcm_ioplug_t *io)
{
    struct ek_plugin *plugin = ek_plugin_enter(io);
    ek_renderer_free(plugin->playback.renderer);
    plugin->playback = (struct ek_playback){0};
    ek_stream_detach(plugin->stream);
    snd_pcm_drop(plugin->slave.pcm);
    int error = snd_pcm_hw_free(plugin->slave.pcm);
    snd_pcm_ioplug_set_state(io, SND_PCM_STATE_OPEN);
    ek_plugin_leave(plugin);
    return error;
}

/* A client that went by the buffer size it asked for must still start, and still be woken. */
static void fit_thresholds(const struct ek_plugin *plugin, snd_pcm_sw_params_t *params)
{
    snd_pcm_t *pcm = plugin->io.pcm;
    size_t buffer = plugin->playback.buffer_frames;
    snd_pcm_uframes_t start = 0, avail_min = 0;
    snd_pcm_sw_params_get_start_threshold(params, &start);
    snd_pcm_sw_params_get_avail_min(params, &avail_min);
    if (start > buffer && start <= plugin->asked_buffer_frames) {
        snd_pcm_sw_params_set_start_threshold(pcm, params, buffer);
    }
    if (avail_min >= buffer && buffer < plugin->asked_buffer_frames) {
        snd_pcm_sw_params_set_avail_min(pcm, params, plugin->io.period_size);
    }
}

static int on_sw_params(snd_pcm_ioplug_t *io, snd_pcm_sw_params_t *params)
{
    struct ek_plugin *plugin = ek_plugin_enter(io);
    struct ek_playback *playback = &plugin->playback;
    fit_thresholds(plugin, params);
    snd_pcm_uframes_t avail_min = 0, stop = 0;
    snd_pcm_sw_params_get_boundary(params, &plugin->boundary);
    snd_pcm_sw_params_get_avail_min(params, &avail_min);
    snd_pcm_sw_params_get_stop_threshold(params, &stop);
    playback->avail_min = MIN(avail_min, playback->buffer_frames);
    playback->never_stops = stop > MAX(playback->buffer_frames, plugin->asked_buffer_frames);
    playback->stop_room =
        stop < MIN(playback->buffer_frames, plugin->asked_buffer_frames) ? stop : 0;
    ek_playback_update(playback); /* the slave must wake the client at the new threshold */
    ek_plugin_leave(plugin);
    return 0;
}

static snd_pcm_chmap_query_t **on_query_chmaps(snd_pcm_ioplug_t *io)
{
    const struct ek_plugin *plugin = io->private_data;
    return snd_pcm_query_chmaps(plugin->slave.pcm);
}

static snd_pcm_chmap_t *on_get_chmap(snd_pcm_ioplug_t *io)
{
    const struct ek_plugin *plugin = io->private_data;
    return snd_pcm_get_chmap(plugin->slave.pcm);
}

static int on_set_chmap(snd_pcm_ioplug_t *io, const snd_pcm_chmap_t *map)
{
    struct ek_plugin *plugin = ek_plugin_enter(io);
    int error = snd_pcm_set_chmap(plugin->slave.pcm, map);
    if (error >= 0 && plugin->playback.renderer) {
        const struct ek_format format = ek_format_of(io->rate, io->channels, map);
        if (memcmp(format.position, plugin->format.position, sizeof format.position) != 0) {
            error = replace_stream(plugin, &format);
        }
    }
    ek_plugin_leave(plugin);
    return error;
}

static void on_dump(snd_pcm_ioplug_t *io, snd_output_t *output)
{
    const struct ek_plugin *plugin = io->private_data;
    snd_output_printf(output, "%s\n" EK_VERSION_MARK "\n", io->name);
    if (plugin->playback.renderer) {
        snd_output_printf(output, "Its setup is:\n");
        snd_pcm_dump_setup(io->pcm, output);
        snd_output_printf(output, "  latency      : %zu\n", ek_stream_latency(plugin->stream));
    }
    snd_output_printf(output, "Slave: ");
    snd_pcm_dump(plugin->slave.pcm, output);
}

void ek_plugin_add_setup_callbacks(struct ek_plugin *plugin)
{
    snd_pcm_ioplug_callback_t *callbacks = &plugin->callbacks;
    callbacks->hw_params = on_hw_params;
    callbacks->hw_free = on_hw_free;
    callbacks->sw_params = on_sw_params;
    callbacks->query_chmaps = on_query_chmaps;
    callbacks->get_chmap = on_get_chmap;
    callbacks->set_chmap = on_set_chmap;
    callbacks->dump = on_dump;
}
