/* Other programs, which `enable` and `disable` ask about the machine or have change it. */
#pragma once

#include <stdbool.h>

#define EK_TOOL_NO_OUTPUT (-1)

/* Runs a NULL-terminated command with its output going to `out`. True if it succeeds. */
bool ek_tool_run(const char *const command[], int out);
