#include "dsp/ambient/coupling.h"

#include <math.h>
#include <stdbool.h>

/* Half is forgotten in about a minute. */
#define KEPT_PER_HOP 0.999

/* The coupling also depends on which notes are played, and on their place between the speakers. */
#define WANDER 0.25

/* In standard errors. */
#define SURPRISE 3.5

static double precision_now(const struct ek_coupling *memory)
{
    const double wander = WANDER * memory->mean;
    return memory->precision / (1 + memory->precision * wander * wander);
}

struct ek_guess ek_coupling_guess(const struct ek_coupling *memory, struct ek_guess measured)
{
    const double remembered = precision_now(memory);
    const double variance = 1 / (remembered + 1 / measured.variance);
    return (struct ek_guess){
        .value = (remembered * memory->mean + measured.value / measured.variance) * variance,
        .variance = variance,
    };
}

/* By how many standard errors the measurement exceeds the memory. */
static double surprise(const struct ek_coupling *memory, struct ek_guess measured)
{
    const double remembered = precision_now(memory);
    return (measured.value - memory->mean) *
           sqrt(remembered / (1 + remembered * measured.variance));
}

void ek_coupling_learn(struct ek_coupling *memory, const struct ek_guess *measured, size_t bands,
                       double overlap)
{
    double together = 0;
    for (size_t b = 0; b < bands; b++) {
        together += surprise(&memory[b], measured[b]) / sqrt((double)bands);
    }
    for (size_t b = 0; b < bands; b++) {
        const bool outdated =
            fabs(together) > SURPRISE || fabs(surprise(&memory[b], measured[b])) > SURPRISE;
        const double news = 1 / (overlap * measured[b].variance);
        memory[b].precision = (outdated ? 0 : KEPT_PER_HOP * memory[b].precision) + news;
        memory[b].mean += (measured[b].value - memory[b].mean) * news / memory[b].precision;
    }
}
