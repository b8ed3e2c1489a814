#include <string.h>
#include <time.h>

#include "dsp/kernels/denormals.h"
#include "tests/bench/subject.h"

static double now_ns(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

/* Leaves `channel` pointing at the output. */
static void play_block(struct subject *const *row, size_t subjects, float **channel, size_t block)
{
    static _Alignas(64) float buffers[2][EK_MAX_CHANNELS][BENCH_MAX_BLOCK];
    for (size_t s = 0; s < subjects; s++) {
        float *out[EK_MAX_CHANNELS];
        for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
            out[c] = buffers[s % 2][c];
        }
        row[s]->process(row[s], channel, out, block);
        memcpy(channel, out, sizeof out);
    }
}

double bench_play(struct subject *const *row, size_t subjects, float *audio, size_t channels,
                  size_t frames, size_t block, double *block_ns)
{
    /* As any host that cares would do for the peers. */
    const uintptr_t mode = ek_denormals_flush();
    const double start = now_ns(CLOCK_PROCESS_CPUTIME_ID);
    for (size_t at = 0; at + block <= frames; at += block) {
        float *channel[EK_MAX_CHANNELS] = {0};
        for (size_t c = 0; c < channels; c++) {
            channel[c] = audio + c * frames + at;
        }
        const double block_start = block_ns ? now_ns(CLOCK_MONOTONIC) : 0;
        play_block(row, subjects, channel, block);
        if (block_ns) {
            block_ns[at / block] = now_ns(CLOCK_MONOTONIC) - block_start;
            for (size_t c = 0; c < channels; c++) {
                memmove(audio + c * frames + at, channel[c], block * sizeof(float));
            }
        }
    }
    const double spent = now_ns(CLOCK_PROCESS_CPUTIME_ID) - start;
    ek_denormals_restore(mode);
    return spent;
}

void bench_free(struct subject *subject)
{
    subject->free(subject);
}
