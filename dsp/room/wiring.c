#include "dsp/room/wiring.h"

float ek_wiring_gain(const struct ek_model *model)
{
    return model->is_dense ? EK_BUS_MIX_GAIN : 1;
}

/* The shares in which the energy that leaves one line enters each. */
static void spread(const struct ek_model *model, size_t from, double shares[EK_BUS_WIDTH])
{
    double energy[EK_BUS_WIDTH] = {0};
    energy[from] = 1;
    for (size_t j = 0; j < model->joint_count; j++) {
        const struct ek_joint *joint = &model->joints[j];
        const double swapped =
            (1 - joint->gain * joint->gain) * (energy[joint->path] - energy[joint->line]);
        energy[joint->path] -= swapped;
        energy[joint->line] += swapped;
    }
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        if (model->is_dense) {
            shares[r] = 1.0 / EK_BUS_WIDTH;
        } else {
            shares[model->next[r]] = energy[r];
        }
    }
}

/* Gauss-Jordan. A loop that loses energy has a dominant diagonal, which needs no pivoting. */
static void solve(double system[EK_BUS_WIDTH][EK_BUS_WIDTH + 1], float solution[EK_BUS_WIDTH])
{
    for (size_t pivot = 0; pivot < EK_BUS_WIDTH; pivot++) {
        for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
            const double factor = r == pivot ? 0 : system[r][pivot] / system[pivot][pivot];
            for (size_t k = pivot; k <= EK_BUS_WIDTH; k++) {
                system[r][k] -= factor * system[pivot][k];
            }
        }
    }
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        solution[r] = (float)(system[r][EK_BUS_WIDTH] / system[r][r]);
    }
}

void ek_wiring_gather(const struct ek_model *model, const float kept[EK_BUS_WIDTH],
                      float gathered[EK_BUS_WIDTH])
{
    /* gathered = shares (kept gathered + fed) */
    double system[EK_BUS_WIDTH][EK_BUS_WIDTH + 1] = {0};
    for (size_t from = 0; from < EK_BUS_WIDTH; from++) {
        double shares[EK_BUS_WIDTH] = {0};
        spread(model, from, shares);
        for (size_t to = 0; to < EK_BUS_WIDTH; to++) {
            system[to][from] = (to == from) - shares[to] * kept[from];
            system[to][EK_BUS_WIDTH] += model->is_fed[from] ? shares[to] : 0;
        }
    }
    solve(system, gathered);
}
