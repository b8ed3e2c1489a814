#include "dsp/correction/solve.h"

#include <math.h>

void ek_solve_factor(double *matrix, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        double *row = matrix + i * size;
        for (size_t j = 0; j <= i; j++) {
            const double *earlier = matrix + j * size;
            double rest = row[j];
            for (size_t k = 0; k < j; k++) {
                rest -= row[k] * earlier[k];
            }
            row[j] = j < i ? rest / earlier[j] : sqrt(rest);
        }
    }
}

void ek_solve(const double *factor, size_t size, double *vector)
{
    for (size_t i = 0; i < size; i++) {
        for (size_t k = 0; k < i; k++) {
            vector[i] -= factor[i * size + k] * vector[k];
        }
        vector[i] /= factor[i * size + i];
    }
    for (size_t i = size; i-- > 0;) {
        for (size_t k = i + 1; k < size; k++) {
            vector[i] -= factor[k * size + i] * vector[k];
        }
        vector[i] /= factor[i * size + i];
    }
}
