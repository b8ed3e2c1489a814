#include "cli/plot/linear.h"

#include <string.h>

#include "cli/messages.h"
#include "cli/offline.h"
#include "dsp/units.h"

#define RATE 48000
#define LONGEST_TAIL_S 20

/* The multiband's bands keep their fixed make-up gains, which shape the tone. */
static void keep_filters_alone(struct ek_chain_params *chain)
{
    ek_dynamics_switch_off(&chain->dynamics);
    for (size_t i = 0; i < sizeof chain->multiband.band / sizeof chain->multiband.band[0]; i++) {
        struct ek_band_params *band = &chain->multiband.band[i];
        band->ratio = band->expander_ratio = 1;
        band->gate_range_db = 0;
        band->curve.count = 0;
    }
    chain->leveller.enabled = chain->deesser.enabled = chain->limiter.enabled = false;
    chain->bypass_matched = chain->mute = false;
}

static int pass(struct ek_chain *chain, const struct ek_format *format,
                const struct ek_response *sound, struct ek_response *result)
{
    const size_t latency = ek_chain_latency(chain);
    const size_t longest_tail = (size_t)LONGEST_TAIL_S * format->rate;
    const size_t tail = ek_chain_tail(chain) + format->rate / 2;
    const size_t frames = (sound ? sound->frames : 1) + (tail < longest_tail ? tail : longest_tail);
    if (ek_response_init(result, format, latency + frames) < 0) {
        return fail("out of memory");
    }
    for (size_t c = 0; c < format->channels; c++) {
        memcpy(result->channel[c], sound ? sound->channel[c] : &(float){1},
               (sound ? sound->frames : 1) * sizeof(float));
    }
    ek_chain_process(chain, (const float *const *)result->channel, result->channel, result->frames);
    const float without_volume = ek_db_to_gain(-ek_chain_volume_db(chain));
    for (size_t c = 0; c < format->channels; c++) {
        for (size_t i = 0; i < frames; i++) {
            result->channel[c][i] = without_volume * result->channel[c][latency + i];
        }
    }
    result->frames = frames;
    return EXIT_SUCCESS;
}

int linear_pass(const struct ek_settings *settings, const struct ek_response *sound,
                struct ek_response *result)
{
    const struct ek_format format = sound ? sound->format : ek_format_default(RATE, 2);
    struct ek_settings linear = *settings;
    struct ek_chain *chain = NULL;
    *result = (struct ek_response){0};
    keep_filters_alone(&linear.chain);
    int status = offline_chain_new(&format, &linear, &chain);
    if (status == EXIT_SUCCESS) {
        status = pass(chain, &format, sound, result);
        ek_chain_free(chain);
    }
    return status;
}
