/* The files that the room verbs read and write. Functions return an exit status, explained. */
#pragma once

#include <stdio.h>

#include "dsp/analysis/wave.h"

/* At `rate`, or at its own if that is 0. The wave can be freed whatever the result. */
int files_read_wave(const char *path, unsigned longest_s, uint32_t rate, struct ek_response *wave);
int files_read_response(const char *path, struct ek_response *response);

/* As floats where the kind of file has them. It appears only when whole, as does the text. */
int files_write_wave(const char *path, const struct ek_response *wave);

/* To standard output if `path` is NULL or "-". */
int files_write_text(const char *path, void (*print)(FILE *out, const void *context),
                     const void *context);
