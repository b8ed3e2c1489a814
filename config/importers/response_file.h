/* Reads impulse responses and other short recordings, in any format that libsndfile knows. */
#pragma once

#include "config/report.h"
#include "dsp/correction/convolver.h"

/*
 * Reads the samples as they are, for ek_response_clear to free. Returns 0, or a negative errno
 * after reporting the cause: the file is missing, empty, silent, not finite, too long, ...
 */
int ek_response_read(const char *path, unsigned max_seconds, struct ek_response *response,
                     const struct ek_reporter *reporter);

/* Reads a response, brings it to the format's rate and makes a convolver. NULL after a report. */
struct ek_convolver *ek_convolver_load(const char *path, const struct ek_format *format,
                                       const struct ek_reporter *reporter);
