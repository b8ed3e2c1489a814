#include "dsp/kernels/isa.h"

#if defined(__x86_64__) || defined(__i386__)
#define EXTRA_NAME "AVX2+FMA"
#define EXTRA_LANES 8
#define PROCESSOR_HAS_EXTRA (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#elif EK_HAS_EXTRA_ISA
#include <sys/auxv.h>
#define EXTRA_NAME "NEON"
#define EXTRA_LANES 4
#define PROCESSOR_HAS_EXTRA (getauxval(AT_HWCAP) & HWCAP_ARM_NEON)
#else
#define EXTRA_NAME ""
#define EXTRA_LANES 4
#define PROCESSOR_HAS_EXTRA false
#endif

#if defined(__SSE2__)
#define BASE_NAME "SSE2"
#elif defined(__aarch64__)
#define BASE_NAME "NEON"
#else
#define BASE_NAME "plain"
#endif

bool ek_isa_uses_extra(const struct ek_format *format)
{
    return PROCESSOR_HAS_EXTRA && !format->base_kernels && ek_format_grain(format) >= EXTRA_LANES;
}

const char *ek_isa_name(const struct ek_format *format)
{
    return ek_isa_uses_extra(format) ? EXTRA_NAME : BASE_NAME;
}
