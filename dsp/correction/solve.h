/* The linear algebra of least-squares fits. */
#pragma once

#include <stddef.h>

/*
 * Replaces the lower triangle of a symmetric, positive definite matrix by its Cholesky factor.
 * The matrix has `size` rows of `size` values; what is above the diagonal is never read.
 */
void ek_solve_factor(double *matrix, size_t size);

/* Replaces `vector` by the x for which the matrix that was factored, times x, is that vector. */
void ek_solve(const double *factor, size_t size, double *vector);
