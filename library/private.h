/* What the library's files share. */
#pragma once

#pragma GCC visibility push(default)
#include "library/evenkeel.h"
#pragma GCC visibility pop

#include <stdio.h>

#include "config/config.h"

struct evenkeel_settings {
    struct ek_config given;
    struct ek_settings resolved; /* after each change, so that a processor only has to copy */
};

static inline int ek_library_fail(int code, const char *message, char *error, size_t error_size)
{
    if (error) {
        snprintf(error, error_size, "%s", message);
    }
    return code;
}
