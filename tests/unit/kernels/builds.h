/* Runs a test once for each build of the kernels. `*state` is then a format that picks it. */
#pragma once

#include "dsp/kernels/isa.h"
#include "tests/unit/signals.h"

#define BUILD_FORMAT(base)                                                                         \
    &(struct ek_format)                                                                            \
    {                                                                                              \
        48000, 2, {EK_POSITION_FRONT_LEFT, EK_POSITION_FRONT_RIGHT}, base                          \
    }

/* clang-format off */
#define EACH_BUILD(test)                                                                           \
    {#test " (base)", test, NULL, NULL, BUILD_FORMAT(true)},                                       \
    {#test " (best)", test, NULL, NULL, BUILD_FORMAT(false)}
/* clang-format on */
