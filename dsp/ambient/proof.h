/* Decides how much of the fitted noise to believe. In doubt it believes less. */
#pragma once

#include "dsp/ambient/split.h"

/* Noise must be in this many fits in a row, so a sound of up to 0.6 s counts for nothing. */
#define EK_PROOF_HOPS 24

/* Starts as all zeros. */
struct ek_proof {
    size_t fits; /* in an unbroken row; set it to 0 after a break */
    struct ek_split past[EK_PROOF_HOPS][EK_SPLIT_BANDS];
    float believed[EK_SPLIT_BANDS];
    bool ready; /* it has had a whole row of fits to judge */
};

void ek_proof_add(struct ek_proof *proof, const struct ek_split split[EK_SPLIT_BANDS]);

/* A hop has passed. What is not proven anew fades. */
void ek_proof_age(struct ek_proof *proof);

float ek_proof_power(const struct ek_proof *proof);
