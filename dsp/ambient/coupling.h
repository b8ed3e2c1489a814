/*
 * Remembers how loud our sound comes back in each band. Steady, noise-like programme has no gaps,
 * and a second of it says too little; the memory holds until the knob is seen to have turned.
 */
#pragma once

#include <stddef.h>

/* A value and its variance. */
struct ek_guess {
    double value;
    double variance;
};

/* One band's memory. Starts as all zeros. */
struct ek_coupling {
    double mean;
    double precision;
};

/* The best guess from the memory and a measurement together. */
struct ek_guess ek_coupling_guess(const struct ek_coupling *memory, struct ek_guess measured);

/* Takes in a measurement of each band. `overlap` of them in a row hold as much news as one. */
void ek_coupling_learn(struct ek_coupling *memory, const struct ek_guess *measured, size_t bands,
                       double overlap);
