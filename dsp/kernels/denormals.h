/* Decaying filters would crawl through denormal numbers, so processing flushes them to zero. */
#pragma once

#include <stdint.h>

#if defined(__SSE2__)
#include <xmmintrin.h>
#define EK_FLUSH_BITS 0x8040U /* flush-to-zero and denormals-are-zero */
#define EK_READ_FP_MODE(mode) ((mode) = _mm_getcsr())
#define EK_WRITE_FP_MODE(mode) _mm_setcsr((unsigned)(mode))
#elif defined(__aarch64__)
#define EK_FLUSH_BITS (1U << 24)
#define EK_READ_FP_MODE(mode) __asm__ volatile("mrs %0, fpcr" : "=r"(mode))
#define EK_WRITE_FP_MODE(mode) __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory")
#elif defined(__arm__) && defined(__ARM_FP)
#define EK_FLUSH_BITS (1U << 24)
#define EK_READ_FP_MODE(mode) __asm__ volatile("vmrs %0, fpscr" : "=r"(mode))
#define EK_WRITE_FP_MODE(mode) __asm__ volatile("vmsr fpscr, %0" : : "r"(mode) : "memory")
#else
#define EK_FLUSH_BITS 0U
#define EK_READ_FP_MODE(mode) ((mode) = 0)
#define EK_WRITE_FP_MODE(mode) ((void)(mode))
#endif

/* Returns the thread's mode, which belongs to the host and must be restored. */
static inline uintptr_t ek_denormals_flush(void)
{
    uintptr_t mode;
    EK_READ_FP_MODE(mode);
    EK_WRITE_FP_MODE(mode | EK_FLUSH_BITS);
    return mode;
}

static inline void ek_denormals_restore(uintptr_t mode)
{
    EK_WRITE_FP_MODE(mode);
}
