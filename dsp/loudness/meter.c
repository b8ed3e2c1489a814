#include "dsp/loudness/meter.h"

#include <math.h>

#include "dsp/filters/k_weighting.h"

/* A state-variable section: unlike a direct form, it keeps 38 Hz exact in floats at 192 kHz. */
struct section {
    double warped;  /* tan(pi f / rate) */
    double damping; /* 1 / Q */
    double low_gain;
    double band_gain;
    double high_gain;
};

static double section_divisor(const struct section *section)
{
    return 1 + section->warped * (section->warped + section->damping);
}

static double section_step(const struct section *section, double state[2], double input)
{
    const double g = section->warped;
    const double high =
        (input - (section->damping + g) * state[0] - state[1]) / section_divisor(section);
    const double band = g * high + state[0];
    const double low = g * band + state[1];
    state[0] = g * high + band;
    state[1] = g * band + low;
    return section->low_gain * low + section->band_gain * section->damping * band +
           section->high_gain * high;
}

static struct ek_meter_response respond(uint32_t rate, const double input[EK_LANES],
                                        double state[EK_LANES])
{
    const struct section shelf = {tan(M_PI * EK_K_SHELF_HZ / rate), 1 / EK_K_SHELF_Q, 1,
                                  EK_K_SHELF_BAND_GAIN, EK_K_SHELF_HIGH_GAIN};
    struct section high_pass = {tan(M_PI * EK_K_HIGH_PASS_HZ / rate), 1 / EK_K_HIGH_PASS_Q, 0, 0,
                                1};
    /* The standard's numerator is 1, -2, 1, which leaves the pass band a little above unity. */
    high_pass.high_gain = section_divisor(&high_pass);

    struct ek_meter_response response = {0};
    for (size_t i = 0; i < EK_LANES; i++) {
        const double shelved = section_step(&shelf, state, input[i]);
        response.output[i] = (float)section_step(&high_pass, state + 2, shelved);
    }
    for (size_t i = 0; i < EK_LANES; i++) {
        response.state[i] = (float)state[i];
    }
    return response;
}

void ek_meter_init(struct ek_meter *meter, const struct ek_format *format)
{
    *meter = (struct ek_meter){.channels = format->channels, .grain = ek_format_grain(format)};
    for (size_t i = 0; i < EK_LANES; i++) {
        double unit[EK_LANES] = {0};
        unit[i] = 1;
        meter->to_input[i] = respond(format->rate, unit, (double[EK_LANES]){0});
        meter->to_state[i] = respond(format->rate, (double[EK_LANES]){0}, unit);
    }
    for (size_t c = 0; c < format->channels; c++) {
        meter->weight[c] = ek_format_weight(format, c) / (float)meter->grain;
    }
}

void ek_meter_reset(struct ek_meter *meter)
{
    memset(meter->state, 0, sizeof meter->state);
}

static inline struct ek_meter_response combine(const struct ek_meter_response to[EK_LANES],
                                               ek_vector x)
{
    return (struct ek_meter_response){
        .output = (to[0].output * x[0] + to[1].output * x[1]) +
                  (to[2].output * x[2] + to[3].output * x[3]),
        .state =
            (to[0].state * x[0] + to[1].state * x[1]) + (to[2].state * x[2] + to[3].state * x[3]),
    };
}

float ek_meter_power(struct ek_meter *meter, const struct ek_block *block, size_t start)
{
    ek_vector power = {0};
    for (size_t c = 0; c < meter->channels; c++) {
        if (meter->weight[c] == 0) {
            continue;
        }
        const float *samples = block->channel[c] + start;
        ek_vector state = meter->state[c];
        ek_vector energy = {0};
        for (size_t i = 0; i < meter->grain; i += EK_LANES) {
            const struct ek_meter_response driven =
                combine(meter->to_input, ek_vector_load(samples + i));
            const struct ek_meter_response ringing = combine(meter->to_state, state);
            const ek_vector weighted = driven.output + ringing.output;
            state = driven.state + ringing.state;
            energy += weighted * weighted;
        }
        meter->state[c] = state;
        power += energy * meter->weight[c];
    }
    return ek_vector_sum(power);
}
