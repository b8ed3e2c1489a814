#include "tests/unit/correction/support.h"

#include "dsp/kernels/denormals.h"

static size_t boundary(const struct signal *signal, double seconds)
{
    const size_t frame = (size_t)(seconds * signal->format.rate);
    return frame < signal->frames ? frame - frame % EK_BLOCK_FRAMES : signal->frames;
}

void run_stage(struct stage *stage, struct signal *signal, double from_s, double to_s)
{
    const uintptr_t mode = ek_denormals_flush();
    const size_t grain = ek_format_grain(&signal->format);
    const size_t most_grains = EK_BLOCK_FRAMES / grain;
    const size_t end = boundary(signal, to_s);
    for (size_t start = boundary(signal, from_s); start < end;) {
        const double share = stage->seed ? fabs(random_uniform(&stage->seed)) : 1;
        const size_t frames = grain * (1 + (size_t)(share * (double)(most_grains - 1)));
        struct ek_block block =
            signal_block(signal, start, frames < end - start ? frames : end - start);
        start += block.frames;
        stage->process(stage->self, &block);
    }
    ek_denormals_restore(mode);
}

void assert_same_from(const struct signal *a, const struct signal *b, double from_s)
{
    const size_t first = signal_frame_at(a, from_s);
    assert_true(first < a->frames);
    for (size_t c = 0; c < a->format.channels; c++) {
        assert_memory_equal(a->channel[c] + first, b->channel[c] + first,
                            (a->frames - first) * sizeof(float));
    }
}

double roughness_db(const struct signal *signal, size_t channel, double from_s)
{
    const float *x = signal->channel[channel];
    double largest = 0;
    for (size_t i = signal_frame_at(signal, from_s) + 3; i < signal->frames; i++) {
        const double size = fabs(x[i] - 3.0 * x[i - 1] + 3.0 * x[i - 2] - x[i - 3]);
        largest = size > largest ? size : largest; /* with fmax, GCC 12 for arm64 crashes */
    }
    return 20 * log10(largest);
}
