/*
 * Times the convolver in blocks of 256 frames. Each block counts with its best time out of several
 * runs, which removes what other programs cost it and keeps what the schedule does.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "dsp/correction/convolver.h"
#include "dsp/kernels/denormals.h"

#define RUNS 40
#define BLOCKS 256

static double now_ns(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

static void fill(float *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        samples[i] = (float)(drand48() - 0.5) / 100;
    }
}

static double time_block(struct ek_convolver *convolver, size_t channels)
{
    static float samples[EK_MAX_CHANNELS][EK_BLOCK_FRAMES];
    struct ek_block block = {.frames = EK_BLOCK_FRAMES};
    for (size_t c = 0; c < channels; c++) {
        block.channel[c] = samples[c];
        fill(samples[c], EK_BLOCK_FRAMES);
    }
    const double start = now_ns();
    ek_convolver_process(convolver, &block);
    return now_ns() - start;
}

static void measure(struct ek_convolver *convolver, size_t channels, size_t taps)
{
    for (size_t b = 0; b < taps / EK_BLOCK_FRAMES + BLOCKS; b++) {
        time_block(convolver, channels);
    }
    double best[BLOCKS];
    for (size_t run = 0; run < RUNS; run++) {
        for (size_t b = 0; b < BLOCKS; b++) {
            best[b] = fmin(time_block(convolver, channels), run > 0 ? best[b] : INFINITY);
        }
    }
    double mean = 0;
    double worst = 0;
    for (size_t b = 0; b < BLOCKS; b++) {
        mean += best[b] / BLOCKS;
        worst = fmax(worst, best[b]);
    }
    printf("%10.1f %12.2f\n", mean / EK_BLOCK_FRAMES, worst / mean);
}

int main(void)
{
    static const struct {
        uint32_t channels;
        uint32_t filters;
        size_t taps;
    } cases[] = {{2, 2, 512},   {2, 2, 4096},  {2, 2, 16384},  {1, 1, 65536},  {2, 2, 65536},
                 {2, 4, 65536}, {8, 8, 65536}, {1, 1, 480000}, {2, 2, 480000}, {2, 2, 1920000}};
    ek_denormals_flush();
    printf("channels  filters     taps   ns/frame   worst/mean\n");
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        const struct ek_format format = ek_format_default(48000, cases[i].channels);
        const struct ek_format shape = ek_format_default(48000, cases[i].filters);
        struct ek_response response;
        if (ek_response_init(&response, &shape, cases[i].taps) < 0) {
            return EXIT_FAILURE;
        }
        for (size_t c = 0; c < shape.channels; c++) {
            fill(response.channel[c], response.frames);
        }
        struct ek_convolver *convolver = ek_convolver_new(&format, &response);
        ek_response_clear(&response);
        if (!convolver) {
            return EXIT_FAILURE;
        }
        printf("%8u %8u %8zu ", format.channels, shape.channels, cases[i].taps);
        measure(convolver, format.channels, cases[i].taps);
        ek_convolver_free(convolver);
    }
    return EXIT_SUCCESS;
}
