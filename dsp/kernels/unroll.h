/* Lets the compiler unroll a kernel's short inner loops. */
#pragma once

/*
 * For a function whose arguments are constants where it is called. Arrays of vectors stay in
 * registers only if all that indexes them is inlined and unrolled.
 */
#define EK_INLINE static inline __attribute__((always_inline))
#define EK_UNROLLED _Pragma("GCC unroll 16")

/* The grain at 32 to 48 kHz. */
#define EK_USUAL_GRAIN 16

/* Calls a specialised function with the grain as its first argument, a constant if it is usual. */
#define EK_WITH_GRAIN(function, grain, ...)                                                        \
    ((grain) == EK_USUAL_GRAIN ? function(EK_USUAL_GRAIN, __VA_ARGS__)                             \
                               : function(grain, __VA_ARGS__))
