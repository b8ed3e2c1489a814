#include "dsp/room/model.h"

const char *const ek_reverb_model_names[] = {"room", "plate", "nested", "classic", NULL};

/* Dattorro counts in samples at 29761 Hz. This is the mean length of his tank's lines. */
#define TANK 2698.6F

/* The mean length of Moorer's combs, in ms. */
#define COMB 64.2F

#define ALL_LINES                                                                                  \
    {                                                                                              \
        true, true, true, true, true, true, true, true                                             \
    }

/* clang-format off */
const struct ek_model ek_models[EK_REVERB_MODEL_COUNT] = {
    /*
     * In this order each row of the Hadamard matrix adds as much length as it subtracts; otherwise
     * two channels would share what the short lines have in excess.
     */
    [EK_REVERB_ROOM] = {
        .lengths = {0.677F, 1.439F, 1.291F, 0.709F, 1.153F, 0.757F, 0.931F, 1.043F},
        .longest_mean_s = 0.12F,
        .means_per_rt60 = 6,
        .wanders = ALL_LINES,
        .is_fed = ALL_LINES,
        .is_dense = true,
    },

    /* A figure of eight. Each half is a wandering all-pass, a delay, an all-pass and a delay. */
    [EK_REVERB_PLATE] = {
        .lengths = {672 / TANK, 4453 / TANK, 1800 / TANK, 3720 / TANK,
                    908 / TANK, 4217 / TANK, 2656 / TANK, 3163 / TANK},
        .longest_mean_s = TANK / 29761,
        .means_per_rt60 = 12,
        .wanders = {[0] = true, [4] = true},
        .is_fed = {[3] = true, [7] = true},
        .diffusion = {4, {142 / TANK, 107 / TANK, 379 / TANK, 277 / TANK},
                      {0.75F, 0.75F, 0.625F, 0.625F}},
        .joint_count = 4,
        .joints = {{7, 0, -0.7F}, {1, 2, 0.5F}, {3, 4, -0.7F}, {5, 6, 0.5F}},
        .next = {0, 3, 2, 5, 4, 7, 6, 1},
        .outlet_count = 7,
        .outlets = {
            {{5, 0.063F, 1}, {5, 0.705F, 1}, {6, 0.720F, -1}, {7, 0.631F, 1},
             {1, 0.447F, -1}, {2, 0.104F, -1}, {3, 0.287F, -1}},
            {{1, 0.079F, 1}, {1, 0.815F, 1}, {2, 0.682F, -1}, {3, 0.719F, 1},
             {5, 0.501F, -1}, {6, 0.126F, -1}, {7, 0.038F, -1}},
        },
        .outlet_shift = 0.087F,
    },

    /* One loop. Each half is a delay (1, 5) and an all-pass (0, 4) with two more inside it. */
    [EK_REVERB_NESTED] = {
        .lengths = {1.07F, 1.53F, 0.97F, 0.37F, 1.31F, 1.21F, 1.09F, 0.45F},
        .longest_mean_s = 0.075F,
        .means_per_rt60 = 10,
        .wanders = {[2] = true, [6] = true},
        .is_fed = {[1] = true, [5] = true},
        .diffusion = {4, {0.029F, 0.067F, 0.107F, 0.143F}, {0.7F, -0.7F, 0.65F, -0.65F}},
        .joint_count = 6,
        .joints = {{0, 2, 0.5F}, {0, 3, -0.6F}, {5, 0, 0.5F},
                   {4, 6, -0.5F}, {4, 7, 0.6F}, {1, 4, -0.5F}},
        .next = {0, 5, 2, 3, 4, 1, 6, 7},
        .outlet_count = 8,
        .outlets = {
            {{0, 0.05F, 1}, {1, 0.55F, -1}, {2, 0.11F, 1}, {3, 0.57F, 1},
             {4, 0.58F, -1}, {5, 0.21F, 1}, {6, 0.63F, -1}, {7, 0.13F, 1}},
            {{4, 0.09F, 1}, {5, 0.70F, 1}, {6, 0.14F, -1}, {7, 0.62F, 1},
             {0, 0.56F, 1}, {1, 0.13F, -1}, {2, 0.61F, -1}, {3, 0.07F, -1}},
        },
        .outlet_shift = 0.121F,
    },

    /*
     * Six combs, which leave two lines idle. Nothing wanders, so the all-passes do the same before
     * the combs as after them.
     */
    [EK_REVERB_CLASSIC] = {
        .lengths = {50 / COMB, 78 / COMB, 72 / COMB, 56 / COMB, 68 / COMB, 61 / COMB, 1, 1},
        .longest_mean_s = COMB / 1000,
        .means_per_rt60 = 7,
        .is_fed = {true, true, true, true, true, true},
        .diffusion = {3, {8.9F / COMB, 5.3F / COMB, 1.7F / COMB}, {0.7F, 0.7F, 0.7F}},
        .next = {0, 1, 2, 3, 4, 5, 6, 7},
        .outlet_count = 6,
        .outlets = {
            {{0, 0.02F, 1}, {1, 0.17F, 1}, {2, 0.35F, -1},
             {3, 0.52F, 1}, {4, 0.69F, -1}, {5, 0.83F, -1}},
            {{0, 0.53F, 1}, {1, 0.66F, -1}, {2, 0.86F, 1},
             {3, 0.05F, 1}, {4, 0.20F, -1}, {5, 0.34F, 1}},
        },
        .outlet_shift = 0.123F,
    },
};
/* clang-format on */
