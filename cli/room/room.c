#include <stddef.h>

#include "cli/room/verbs.h"

const struct verb verb_room = {
    .name = "room",
    .arguments = "COMMAND [ARGUMENT]...",
    .summary = "measure a room, analyze it, correct it or imitate it",
    .details = "Works with impulse responses: the sound that a room makes of a click.\n",
    .verbs = (const struct verb *const[]){&verb_room_measure, &verb_room_analyze,
                                          &verb_room_correct, &verb_room_fit, NULL},
};
