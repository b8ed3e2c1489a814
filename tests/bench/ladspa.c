/* Hosts one stereo LADSPA plugin. */
#include <dlfcn.h>
#include <ladspa.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/subject.h"

#define RATE 48000

struct plugin {
    struct subject subject;
    const LADSPA_Descriptor *descriptor;
    LADSPA_Handle handle;
    unsigned long audio[2][2]; /* the inputs' ports, then the outputs' */
    float controls[];
};

static float between(LADSPA_PortRangeHint range, float share)
{
    const float low = range.LowerBound;
    const float high = range.UpperBound;
    const float scale = LADSPA_IS_HINT_SAMPLE_RATE(range.HintDescriptor) ? RATE : 1;
    return scale * (LADSPA_IS_HINT_LOGARITHMIC(range.HintDescriptor) && low > 0
                        ? low * powf(high / low, share)
                        : low + share * (high - low));
}

static float default_of(LADSPA_PortRangeHint range)
{
    const int hint = range.HintDescriptor & LADSPA_HINT_DEFAULT_MASK;
    const int step = LADSPA_HINT_DEFAULT_LOW - LADSPA_HINT_DEFAULT_MINIMUM;
    if (hint >= LADSPA_HINT_DEFAULT_MINIMUM && hint <= LADSPA_HINT_DEFAULT_MAXIMUM) {
        return between(range, (float)(hint - LADSPA_HINT_DEFAULT_MINIMUM) / (float)(4 * step));
    }
    return hint == LADSPA_HINT_DEFAULT_1     ? 1.0F
           : hint == LADSPA_HINT_DEFAULT_100 ? 100.0F
           : hint == LADSPA_HINT_DEFAULT_440 ? 440.0F
                                             : 0.0F;
}

static void process(struct subject *self, float *const *in, float *const *out, size_t frames)
{
    const struct plugin *plugin = (struct plugin *)self;
    for (size_t c = 0; c < 2; c++) {
        plugin->descriptor->connect_port(plugin->handle, plugin->audio[0][c], in[c]);
        plugin->descriptor->connect_port(plugin->handle, plugin->audio[1][c], out[c]);
    }
    plugin->descriptor->run(plugin->handle, frames);
}

static void free_plugin(struct subject *self)
{
    struct plugin *plugin = (struct plugin *)self;
    plugin->descriptor->cleanup(plugin->handle);
    free(plugin);
}

static const LADSPA_Descriptor *find(const char *path, const char *label)
{
    void *library = dlopen(path, RTLD_NOW);
    LADSPA_Descriptor_Function list = library ? dlsym(library, "ladspa_descriptor") : NULL;
    for (unsigned long i = 0; list && list(i); i++) {
        if (strcmp(list(i)->Label, label) == 0) {
            return list(i);
        }
    }
    return NULL;
}

/* False unless it is stereo and has every control that was named. */
static bool connect(struct plugin *plugin, const char *const *names, const float *values,
                    size_t count)
{
    const LADSPA_Descriptor *descriptor = plugin->descriptor;
    size_t audio_ports[2] = {0};
    size_t named = 0;
    for (unsigned long port = 0; port < descriptor->PortCount; port++) {
        const LADSPA_PortDescriptor kind = descriptor->PortDescriptors[port];
        if (LADSPA_IS_PORT_AUDIO(kind)) {
            const size_t side = LADSPA_IS_PORT_OUTPUT(kind) != 0;
            plugin->audio[side][audio_ports[side]++ % 2] = port;
            continue;
        }
        plugin->controls[port] = default_of(descriptor->PortRangeHints[port]);
        for (size_t i = 0; i < count; i++) {
            if (strcmp(names[i], descriptor->PortNames[port]) == 0) {
                plugin->controls[port] = values[i];
                named++;
            }
        }
        descriptor->connect_port(plugin->handle, port, &plugin->controls[port]);
    }
    return audio_ports[0] == 2 && audio_ports[1] == 2 && named == count;
}

struct subject *bench_ladspa(const char *path, const char *label, const char *const *controls,
                             const float *values, size_t count)
{
    const LADSPA_Descriptor *descriptor = find(path, label);
    struct plugin *plugin =
        descriptor ? calloc(1, sizeof *plugin + descriptor->PortCount * sizeof(float)) : NULL;
    if (!plugin) {
        return NULL;
    }
    plugin->subject = (struct subject){process, free_plugin};
    plugin->descriptor = descriptor;
    plugin->handle = descriptor->instantiate(descriptor, RATE);
    if (!plugin->handle || !connect(plugin, controls, values, count)) {
        free(plugin);
        return NULL;
    }
    if (descriptor->activate) {
        descriptor->activate(plugin->handle);
    }
    return &plugin->subject;
}
