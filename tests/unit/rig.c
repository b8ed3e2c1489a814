#include "tests/unit/rig.h"

#include <stdio.h>
#include <string.h>

#include "config/load.h"

static void show(void *context, const char *message)
{
    (void)context;
    print_error("%s\n", message);
}

struct ek_settings rig_settings(const char *format, ...)
{
    char text[2048] = "preset = flat\n";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + strlen(text), sizeof text - strlen(text), format, arguments);
    va_end(arguments);

    struct ek_config config = {0};
    struct ek_settings settings;
    const struct ek_reporter reporter = {show, NULL};
    assert_int_equal(ek_config_load_text(&config, EK_LAYER_FILE, text, "test", &reporter), 0);
    ek_config_resolve(&config, &(struct ek_identity){0}, &settings, NULL);
    ek_config_clear(&config);
    return settings;
}

struct ek_chain *rig_chain(const struct signal *signal, const struct ek_settings *settings)
{
    struct ek_chain *chain = ek_chain_new(&signal->format, &settings->chain);
    assert_non_null(chain);
    return chain;
}

void rig_play(struct ek_chain *chain, struct signal *signal, double from_s, double to_s)
{
    const size_t start = signal_frame_at(signal, from_s);
    const struct ek_block block =
        signal_block(signal, start, signal_frame_at(signal, to_s) - start);
    ek_chain_process(chain, (const float *const *)block.channel, block.channel, block.frames);
}

struct signal rig_render(const struct signal *signal, struct ek_settings settings)
{
    struct signal out = signal_copy(signal);
    struct ek_chain *chain = rig_chain(signal, &settings);
    const size_t latency = ek_chain_latency(chain);
    ek_chain_process(chain, (const float *const *)out.channel, out.channel, out.frames);
    for (size_t c = 0; c < out.format.channels; c++) {
        memmove(out.channel[c], out.channel[c] + latency, (out.frames - latency) * sizeof(float));
        memset(out.channel[c] + out.frames - latency, 0, latency * sizeof(float));
    }
    ek_chain_free(chain);
    return out;
}

double rig_sharpest_bend(const struct signal *signal, double from_s, double to_s)
{
    const float *x = signal->channel[0];
    double sharpest = 0;
    for (size_t i = signal_frame_at(signal, from_s) + 2; i < signal_frame_at(signal, to_s); i++) {
        sharpest = fmax(sharpest, fabs((double)x[i] - 2.0 * x[i - 1] + x[i - 2]));
    }
    return sharpest;
}
