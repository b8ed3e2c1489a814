#include <stdlib.h>
#include <string.h>

#include "stream/pcm.h"
#include "tests/unit/rig.h"

#define FRAMES ((size_t)48000)

/* Processes interleaved stereo in place, in blocks of `block` frames. Returns the latency. */
static size_t play(enum ek_sample_type type, void *samples, size_t block,
                   struct ek_settings settings)
{
    const struct ek_format format = ek_format_default(48000, 2);
    struct ek_chain *chain = ek_chain_new(&format, &settings.chain);
    const size_t latency = ek_chain_latency(chain);
    struct ek_pcm *pcm = ek_pcm_new(type, &format, ek_chain_processor(chain));
    for (size_t done = 0; done < FRAMES; done += block) {
        struct ek_pcm_area areas[EK_MAX_CHANNELS];
        ek_pcm_interleaved(pcm, (char *)samples + done * 2 * ek_sample_bytes(type), areas);
        ek_pcm_process(pcm, areas, areas, FRAMES - done < block ? FRAMES - done : block);
    }
    ek_pcm_free(pcm);
    ek_chain_free(chain);
    return latency;
}

static void put_random(enum ek_sample_type type, uint8_t *sample, uint32_t *seed)
{
    const double value = random_uniform(seed);
    const float narrow = (float)value;
    const int32_t bits = (int32_t)(value * (type == EK_SAMPLE_S24 ? 0x1p23 : 0x1p31));
    const void *from = type == EK_SAMPLE_DOUBLE  ? (const void *)&value
                       : type == EK_SAMPLE_FLOAT ? (const void *)&narrow
                                                 : (const void *)&bits;
    memcpy(sample, from, ek_sample_bytes(type));
}

static void flat_is_bit_exact_in_every_type(void **state)
{
    (void)state;
    static uint8_t in[FRAMES * 2 * sizeof(double)];
    static uint8_t out[sizeof in];
    uint32_t seed = 1;
    for (enum ek_sample_type type = EK_SAMPLE_S8; type <= EK_SAMPLE_DOUBLE; type++) {
        const size_t bytes = ek_sample_bytes(type);
        for (size_t i = 0; i < FRAMES * 2; i++) {
            put_random(type, in + i * bytes, &seed);
        }
        memcpy(out, in, sizeof out);
        const size_t latency = play(type, out, 1001, rig_settings("preset = flat"));
        assert_true(memcmp(out + latency * 2 * bytes, in, (FRAMES - latency) * 2 * bytes) == 0);
    }
}

static void wide_types_are_scaled_rounded_and_clipped(void **state)
{
    (void)state;
    const struct ek_settings tenfold = rig_settings("output.volume = 20");
    static int32_t words[FRAMES * 2];
    static uint8_t packed[FRAMES * 2 * 3];

    /* -5 with a top byte that is not its sign, as some drivers leave it; and half of full scale. */
    memcpy(words, (int32_t[]){0x00fffffb, 0x400000}, 2 * sizeof *words);
    size_t late = 2 * play(EK_SAMPLE_S24, words, 256, tenfold);
    assert_memory_equal(words + late, ((int32_t[]){-50, 0x7fffff}), 2 * sizeof *words);

    memcpy(packed, (uint8_t[]){0xfb, 0xff, 0xff, 0x00, 0x00, 0xc0}, 6);
    late = 6 * play(EK_SAMPLE_S24_3LE, packed, 256, tenfold);
    assert_memory_equal(packed + late, ((uint8_t[]){0xce, 0xff, 0xff, 0x00, 0x00, 0x80}), 6);

    memcpy(words, (int32_t[]){INT32_MAX, -7}, 2 * sizeof *words);
    late = 2 * play(EK_SAMPLE_S32, words, 256, tenfold);
    assert_memory_equal(words + late, ((int32_t[]){INT32_MAX, -70}), 2 * sizeof *words);
}

/* Triangular dither leaves an error with mean 0 and variance 1/4 step, whatever the signal. */
static void sixteen_bits_are_dithered(void **state)
{
    (void)state;
    static int16_t samples[FRAMES * 2];
    static int16_t again[FRAMES * 2];
    for (int16_t value = 11; value <= 15; value += 2) {
        for (size_t i = 0; i < FRAMES * 2; i++) {
            samples[i] = again[i] = (int16_t)(i < FRAMES * 2 - 2000 ? value : 0);
        }
        play(EK_SAMPLE_S16, samples, 4096, rig_settings("output.volume = -20"));
        play(EK_SAMPLE_S16, again, 77, rig_settings("output.volume = -20"));
        double mean = 0;
        double variance = 0;
        double covariance = 0;
        for (size_t i = 2000; i < 82000; i += 2) {
            const double error = samples[i] - value / 10.0;
            mean += error / 40000;
            variance += error * error / 40000;
            covariance += error * (samples[i + 1] - value / 10.0) / 40000;
        }
        assert_near(mean, 0, 0.01);
        assert_near(variance, 0.25, 0.01);
        assert_near(covariance, 0, 0.01);
        assert_true(memcmp(samples, again, sizeof again) == 0);
        assert_memory_equal(samples + FRAMES * 2 - 1000, (int16_t[1000]){0}, 2000);
    }
}

static void compressed_audio_passes_untouched(void **state)
{
    (void)state;
    static int16_t in[FRAMES * 2];
    static int16_t out[FRAMES * 2];
    uint32_t seed = 1;
    for (size_t i = 0; i < FRAMES * 2; i++) {
        const size_t word = i % 3072;
        const int16_t preamble[] = {(int16_t)0xf872, 0x4e1f, 0x0001, 0x3800};
        in[i] = (int16_t)(word < 4     ? preamble[word]
                          : word < 900 ? 32767 * random_uniform(&seed)
                                       : 0);
    }
    memcpy(out, in, sizeof out);
    const size_t latency = play(EK_SAMPLE_S16, out, 333, rig_settings("preset = default"));
    assert_true(memcmp(out + 2 * latency, in, (FRAMES - latency) * 2 * sizeof *in) == 0);

    /* The same two words in the middle of music are music. */
    for (size_t i = 0; i < FRAMES * 2; i++) {
        out[i] = (int16_t)(in[i] ? in[i] : 1);
    }
    out[0] = 1;
    play(EK_SAMPLE_S16, out, 333, rig_settings("output.volume = -20"));
    assert_near(out[2 * latency + 3073], 0x4e1f / 10.0, 1.5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flat_is_bit_exact_in_every_type),
        cmocka_unit_test(wide_types_are_scaled_rounded_and_clipped),
        cmocka_unit_test(sixteen_bits_are_dithered),
        cmocka_unit_test(compressed_audio_passes_untouched),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
