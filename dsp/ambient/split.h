/* Splits the power that the microphone has lately heard in one band into noise and our own echo. */
#pragma once

#include "dsp/ambient/spectrum.h"

#ifndef EK_SPLIT_HOPS
#define EK_SPLIT_HOPS 16
#endif

/* The latest spectra, in any order. A cell is one bin of one of them. */
struct ek_cells {
    struct ek_spectrum heard[EK_SPLIT_HOPS];
    struct ek_spectrum played[EK_SPLIT_HOPS]; /* delayed and drawn out as the room does it */
};

/* The model of a cell: heard = noise + coupling * played. Powers are those of one cell. */
struct ek_split {
    size_t first_bin;
    size_t end_bin; /* both multiples of EK_LANES */
    float noise;
    float coupling;
    float echo;      /* on average */
    float gap_echo;  /* in the cells that tell most about the noise */
    float gap_cells; /* how many of those there are */
};

/* Moves the model towards the likeliest one for these cells. */
void ek_split_refit(struct ek_split *split, const struct ek_cells *cells);
