/* Turns a recorded sweep into a response file, and tells the user what went wrong with it. */
#pragma once

#include "dsp/analysis/wave.h"

/* `name` is what to call the recording. Returns an exit status, explained. */
int recording_to_response(const char *name, const struct ek_response *recording,
                          const struct ek_response *sweep, double longest_s, const char *path);
