/* Messages on standard error, with priorities when that is the journal. */
#pragma once

#include <syslog.h>

#include "config/report.h"

struct ek_reporter log_reporter(int priority);

#define log_at(priority, ...)                                                                      \
    do {                                                                                           \
        const struct ek_reporter log_to = log_reporter(priority);                                  \
        ek_report(&log_to, __VA_ARGS__);                                                           \
    } while (0)
