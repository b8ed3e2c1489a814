/* The settings in force for a stream that has no keys or sections of its own. */
#pragma once

#include <systemd/sd-bus.h>

#include "config/params.h"
#include "config/report.h"

struct current {
    struct ek_settings settings;
    char origins[EK_MAX_PARAMS][EK_MESSAGE_SIZE]; /* by row of the table */
};

/* Asks the daemon; without one, reads the files as a stream would. NULL after an error message. */
const struct current *current_load(void);

/* The same from an answer to GetSettings, or from NULL. Reports the mistakes in the files. */
const struct current *current_from(sd_bus_message *settings, const struct ek_reporter *reporter);

/* A word, or FILE:LINE. The key must exist. */
const char *current_origin(const struct current *current, const char *key);

/* Says so if a stage has a file but is off, or is on but has no file. */
void mention_idle_files(const struct ek_settings *settings);
