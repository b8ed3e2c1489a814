/* Splits the power that the microphone has lately heard in each band into noise and our own echo.
 */
#pragma once

#include "dsp/ambient/coupling.h"
#include "dsp/ambient/spectrum.h"

#define EK_SPLIT_BANDS 12
#define EK_SPLIT_HOPS 14

/* The latest spectra, in any order. A cell is one bin of one of them. */
struct ek_cells {
    struct ek_spectrum heard[EK_SPLIT_HOPS];
    struct ek_spectrum played[EK_SPLIT_HOPS]; /* delayed and drawn out as the room does it */
};

/* In each cell of a band, heard = noise + coupling * played. Powers are the whole band's. */
struct ek_split {
    float noise;
    float noise_error; /* the standard error that an uncertain coupling leaves in it */
    float coupling;
    float echo;
    float gap_echo; /* as in the quiet cells, which tell most about the noise */
};

/* Moves each band's split towards the likeliest one for these cells. */
void ek_split_refit(struct ek_split split[EK_SPLIT_BANDS],
                    struct ek_coupling memory[EK_SPLIT_BANDS], const struct ek_cells *cells);

/* What ek_echo_learn needs to know of how one hop differs from what the splits expect. */
void ek_split_gradient(const struct ek_split split[EK_SPLIT_BANDS], const struct ek_spectrum *heard,
                       const struct ek_spectrum *played, struct ek_spectrum *pull,
                       struct ek_spectrum *push);
