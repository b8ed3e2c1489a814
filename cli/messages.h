/* Messages on standard error, and the exit status that goes with them. */
#pragma once

#include <stdlib.h>

#include "config/report.h"

/* Wrong usage or a bad setting. */
#define EXIT_USAGE 2

extern const struct ek_reporter to_user;

#define say(...) ek_report(&to_user, __VA_ARGS__)
#define fail(...) (say(__VA_ARGS__), EXIT_FAILURE)
#define refuse(...) (say(__VA_ARGS__), EXIT_USAGE)
