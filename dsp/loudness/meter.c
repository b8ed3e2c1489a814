#include "dsp/loudness/meter.h"

#include <math.h>

#include "dsp/filters/k_weighting.h"
#include "dsp/loudness/meter_kernels.h"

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

static void respond(uint32_t rate, const double input[EK_LANES], double state[EK_LANES],
                    struct ek_meter_response *response, size_t value)
{
    const struct section shelf = {tan(M_PI * EK_K_SHELF_HZ / rate), 1 / EK_K_SHELF_Q, 1,
                                  EK_K_SHELF_BAND_GAIN, EK_K_SHELF_HIGH_GAIN};
    struct section high_pass = {tan(M_PI * EK_K_HIGH_PASS_HZ / rate), 1 / EK_K_HIGH_PASS_Q, 0, 0,
                                1};
    /* The standard's numerator is 1, -2, 1, which leaves the pass band a little above unity. */
    high_pass.high_gain = section_divisor(&high_pass);

    for (size_t i = 0; i < EK_LANES; i++) {
        const double shelved = section_step(&shelf, state, input[i]);
        response->output[value][i] = (float)section_step(&high_pass, state + 2, shelved);
    }
    for (size_t i = 0; i < EK_LANES; i++) {
        response->state[value][i] = (float)state[i];
    }
}

void ek_meter_init(struct ek_meter *meter, const struct ek_format *format)
{
    *meter = (struct ek_meter){.kernels = EK_PICK_KERNELS(ek_meter_kernels, format),
                               .grain = ek_format_grain(format)};
    for (size_t i = 0; i < EK_LANES; i++) {
        double unit[EK_LANES] = {0};
        unit[i] = 1;
        respond(format->rate, unit, (double[EK_LANES]){0}, &meter->input_to, i);
        respond(format->rate, (double[EK_LANES]){0}, unit, &meter->state_to, i);
    }
    for (size_t c = 0; c < format->channels; c++) {
        const float weight = ek_format_weight(format, c) / (float)meter->grain;
        if (weight > 0) {
            ek_vector_store(meter->weight + meter->channels * EK_LANES, ek_vector_of(weight));
            meter->counted[meter->channels++] = c;
        }
    }
}

void ek_meter_reset(struct ek_meter *meter)
{
    memset(meter->state, 0, sizeof meter->state);
}

void ek_meter_measure(struct ek_meter *meter, const struct ek_block *block, float *powers)
{
    meter->kernels->measure(meter, block, powers);
}
