#include "dsp/loudness/meter.h"
#include "tests/unit/kernels/builds.h"

#include <complex.h>

/* The two filters that BS.1770 tabulates for 48 kHz: b0, b1, b2, a1, a2. */
static const double standard[2][5] = {
    {1.53512485958697, -2.69169618940638, 1.19839281085285, -1.69065929318241, 0.73248077421585},
    {1, -2, 1, -1.99004745483398, 0.99007225036621},
};

static double standard_db(double hz)
{
    const double complex z = cexp(-2 * M_PI * I * hz / 48000);
    double complex gain = 1;
    for (size_t i = 0; i < COUNT(standard); i++) {
        const double *k = standard[i];
        gain *= (k[0] + k[1] * z + k[2] * z * z) / (1 + k[3] * z + k[4] * z * z);
    }
    return 20 * log10(cabs(gain));
}

static double standard_step(double state[2][2], double x)
{
    for (size_t i = 0; i < COUNT(standard); i++) {
        const double *k = standard[i];
        const double y = k[0] * x + state[i][0];
        state[i][0] = k[1] * x - k[3] * y + state[i][1];
        state[i][1] = k[2] * x - k[4] * y;
        x = y;
    }
    return x;
}

/* The mean power, in dB, of the second half of a two-second signal, which is freed. */
static double measure_db(struct signal *signal)
{
    struct ek_meter meter;
    ek_meter_init(&meter, &signal->format);
    double sum = 0;
    double grains = 0;
    for (size_t start = 0; start < signal->frames; start += meter.grain) {
        const struct ek_block block = signal_block(signal, start, meter.grain);
        float power = 0;
        ek_meter_measure(&meter, &block, &power);
        if (start >= signal_frame_at(signal, 1) && start < signal_frame_at(signal, 2)) {
            sum += power;
            grains++;
        }
    }
    signal_free(signal);
    return 10 * log10(sum / grains);
}

static void test_the_response_is_the_standards_at_every_rate(void **state)
{
    (void)state;
    const struct {
        uint32_t rate;
        double tolerance_db; /* the bilinear transform bends the shelf at low rates */
    } cases[] = {{8000, 0.5}, {16000, 0.2}, {44100, 0.02}, {48000, 0.002}, {192000, 0.05}};
    const double frequencies[] = {20, 50, 200, 1000, 2000, 3000, 10000};
    for (size_t i = 0; i < COUNT(cases); i++) {
        for (size_t f = 0; f < COUNT(frequencies) && 2 * frequencies[f] < cases[i].rate; f++) {
            struct signal signal = signal_new(cases[i].rate, 2, 2);
            signal_sine(&signal, 0, 2, frequencies[f], -20);
            assert_near(measure_db(&signal), -20 + standard_db(frequencies[f]),
                        cases[i].tolerance_db);
        }
    }
}

static void check_weights(uint32_t channels, const double *weights)
{
    for (size_t sounding = 0; sounding < channels; sounding++) {
        struct signal signal = signal_new(48000, channels, 2);
        signal_sine(&signal, 0, 2, 1000, 0);
        for (size_t c = 0; c < channels; c++) {
            if (c != sounding) {
                memset(signal.channel[c], 0, signal.frames * sizeof(float));
            }
        }
        const double power = pow(10, (measure_db(&signal) - standard_db(1000)) / 10);
        assert_near(power, weights[sounding] / 2, 0.001);
    }
}

static void test_channels_weigh_by_position(void **state)
{
    (void)state;
    check_weights(1, (const double[]){2});
    check_weights(2, (const double[]){1, 1});
    check_weights(6, (const double[]){1, 1, 1, 0, 1.41, 1.41});
    check_weights(8, (const double[]){1, 1, 1, 0, 1, 1, 1.41, 1.41});
}

static void check_against_plain_c(struct signal *noise, size_t start)
{
    struct ek_meter meter;
    ek_meter_init(&meter, &noise->format);
    double filters[EK_MAX_CHANNELS][2][2] = {0};
    for (size_t grains = 1; grains * meter.grain <= EK_BLOCK_FRAMES; grains += 2) {
        const struct ek_block block = signal_block(noise, start, grains * meter.grain);
        float powers[EK_BLOCK_GRAINS];
        ek_meter_measure(&meter, &block, powers);
        double expected[EK_BLOCK_GRAINS] = {0};
        for (size_t c = 0; c < noise->format.channels; c++) {
            for (size_t i = 0; i < block.frames; i++) {
                const double y = standard_step(filters[c], block.channel[c][i]);
                expected[i / meter.grain] += ek_format_weight(&noise->format, c) * y * y;
            }
        }
        for (size_t g = 0; g < grains; g++) {
            assert_near(powers[g] * (double)meter.grain / expected[g], 1, 1e-4);
        }
        start += block.frames;
    }
}

static void test_each_grain_is_as_in_plain_c(void **state)
{
    for (uint32_t channels = 1; channels <= EK_MAX_CHANNELS; channels++) {
        struct signal noise = signal_new(48000, channels, 0.05);
        noise.format.base_kernels = ((const struct ek_format *)*state)->base_kernels;
        signal_noise(&noise, 0, 0.05, 0, channels);
        check_against_plain_c(&noise, channels - 1);
        signal_free(&noise);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_response_is_the_standards_at_every_rate),
        cmocka_unit_test(test_channels_weigh_by_position),
        EACH_BUILD(test_each_grain_is_as_in_plain_c),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
