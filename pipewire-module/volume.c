#include "pipewire-module/volume.h"

#include <math.h>

#include <spa/param/props.h>
#include <spa/pod/iter.h>

/* PipeWire's own limit for a volume. */
#define MAX_GAIN 10.0F

/* Also turns NaN into silence. */
static float sane_gain(float gain)
{
    return fminf(fmaxf(gain, 0), MAX_GAIN);
}

static void update_channels(struct ek_volume *volume, const struct spa_pod *array)
{
    uint32_t channels =
        spa_pod_copy_array(array, SPA_TYPE_Float, volume->channel, SPA_AUDIO_MAX_CHANNELS);
    if (channels > 0) {
        volume->channels = channels;
    }
    for (uint32_t channel = 0; channel < channels; channel++) {
        volume->channel[channel] = sane_gain(volume->channel[channel]);
    }
}

bool ek_volume_update(struct ek_volume *volume, const struct spa_pod *props)
{
    if (!props || !spa_pod_is_object_type(props, SPA_TYPE_OBJECT_Props)) {
        return false;
    }
    const struct spa_pod_prop *master = spa_pod_find_prop(props, NULL, SPA_PROP_volume);
    const struct spa_pod_prop *mute = spa_pod_find_prop(props, NULL, SPA_PROP_mute);
    const struct spa_pod_prop *channels = spa_pod_find_prop(props, NULL, SPA_PROP_channelVolumes);
    if (master && spa_pod_get_float(&master->value, &volume->master) == 0) {
        volume->master = sane_gain(volume->master);
    }
    if (mute) {
        spa_pod_get_bool(&mute->value, &volume->mute);
    }
    if (channels) {
        update_channels(volume, &channels->value);
    }
    return master || mute || channels;
}

void ek_volume_fit(struct ek_volume *volume, uint32_t channels)
{
    if (volume->channels == channels) {
        return;
    }
    float sum = 0;
    for (uint32_t channel = 0; channel < volume->channels; channel++) {
        sum += volume->channel[channel];
    }
    for (uint32_t channel = 0; channel < channels; channel++) {
        volume->channel[channel] = sum / (float)volume->channels;
    }
    volume->channels = channels;
}

float ek_volume_highest(const struct ek_volume *volume)
{
    float highest = 0;
    for (uint32_t channel = 0; channel < volume->channels; channel++) {
        highest = fmaxf(highest, volume->channel[channel]);
    }
    return volume->mute ? 0 : highest * volume->master;
}
