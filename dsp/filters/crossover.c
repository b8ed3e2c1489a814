#include "dsp/filters/crossover.h"

void ek_crossover_start(struct ek_crossover *crossover, const struct ek_format *format,
                        const float *warped, size_t splits)
{
    crossover->splits = splits;
    for (struct ek_split *split = crossover->split; split < crossover->split + splits; split++) {
        for (size_t s = 0; s < EK_SPLIT_SECTIONS; s++) {
            ek_svf_init(&split->low_pass[s], format);
        }
        ek_svf_init(&split->both_halves, format);
        ek_svf_init(&split->lower_bands, format);
    }
    ek_crossover_move(crossover, warped, 0);
}

void ek_crossover_move(struct ek_crossover *crossover, const float *warped, size_t frames)
{
    for (size_t i = 0; i < crossover->splits; i++) {
        const struct ek_svf_design low_pass = {warped[i], EK_BUTTERWORTH_DAMPING, 1, 0, 0};
        const struct ek_svf_design all_pass = {warped[i], EK_BUTTERWORTH_DAMPING, 1, -1, 1};
        struct ek_split *split = &crossover->split[i];
        for (size_t s = 0; s < EK_SPLIT_SECTIONS; s++) {
            ek_svf_aim(&split->low_pass[s], &low_pass, frames);
        }
        ek_svf_aim(&split->both_halves, &all_pass, frames);
        ek_svf_aim(&split->lower_bands, &all_pass, frames);
    }
}

/* The two halves of a split add up to an all-pass, which is half as long as a high-pass. */
void ek_split_part(struct ek_split *split, const struct ek_block *lower,
                   const struct ek_block *upper, const struct ek_block *from)
{
    const struct ek_planes *planes = &split->both_halves.planes;
    ek_svf_run(split->low_pass, EK_SPLIT_SECTIONS, lower, from);
    ek_svf_run(&split->both_halves, 1, upper, from);
    planes->kernels->add(planes, upper, lower, -1);
}

void ek_split_align(struct ek_split *split, const struct ek_block *sum)
{
    ek_svf_run(&split->lower_bands, 1, sum, sum);
}
