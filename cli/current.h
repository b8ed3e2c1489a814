/* The settings in force for a stream that has no keys or sections of its own. */
#pragma once

#include "config/params.h"

struct current {
    struct ek_settings settings;
    char origins[EK_MAX_PARAMS][EK_MESSAGE_SIZE]; /* by row of the table */
};

/* Asks the daemon; without one, reads the files as a stream would. NULL after an error message. */
const struct current *current_load(void);

/* Says so if a stage has a file but is off, or is on but has no file. */
void mention_idle_files(const struct ek_settings *settings);
