/* The verbs below `evenkeel room`, one file each. */
#pragma once

#include "cli/verbs.h"

extern const struct verb verb_room_measure;
extern const struct verb verb_room_analyze;
extern const struct verb verb_room_correct;
extern const struct verb verb_room_fit;
