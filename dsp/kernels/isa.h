/*
 * Picks the kernels for this processor at run time.
 *
 * A file in `kernel_sources` is compiled twice. The base build takes what every processor of its
 * kind has: SSE2 on x86, NEON on 64-bit ARM, plain floats on 32-bit ARM. The extra build takes
 * AVX2 and FMA on x86, and NEON on 32-bit ARM. Each exports one table of functions:
 *
 *   EK_DECLARE_KERNELS(ek_gain_kernels);                              in the header
 *   EK_DEFINE_KERNELS(ek_gain_kernels) = {...};                       in the kernel file
 *   stage->kernels = EK_PICK_KERNELS(ek_gain_kernels, format);        in the stage's `new`
 *
 * The builds round differently, so a stream keeps the one that it started with.
 */
#pragma once

#include "dsp/format.h"

#if defined(__x86_64__) || defined(__i386__) || defined(__ARM_PCS_VFP)
#define EK_HAS_EXTRA_ISA 1
#define EK_PICK_KERNELS(table, format) (ek_isa_uses_extra(format) ? &table##_extra : &table##_base)
#else
#define EK_HAS_EXTRA_ISA 0
#define EK_PICK_KERNELS(table, format) ((void)(format), &table##_base)
#endif

#define EK_DECLARE_KERNELS(table) extern const struct table table##_base, table##_extra

#ifdef EK_BUILDING_EXTRA_ISA
#define EK_DEFINE_KERNELS(table) const struct table table##_extra
#else
#define EK_DEFINE_KERNELS(table) const struct table table##_base
#endif

/* Never for a format whose grain is shorter than the extra build's ek_wide. */
bool ek_isa_uses_extra(const struct ek_format *format);

/* "AVX2+FMA", "SSE2", "NEON" or "plain". */
const char *ek_isa_name(const struct ek_format *format);
