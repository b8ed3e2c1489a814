/* Reads the filter files of Equalizer APO, REW and AutoEq. */
#pragma once

#include "config/report.h"
#include "dsp/correction/design.h"

/*
 * Returns 0, or a negative errno after reporting each fault with its file and line. A file is
 * taken whole or not at all: on failure `design` is untouched. Success may come with a warning.
 */
int ek_equalizer_file_read(const char *path, struct ek_equalizer_design *design,
                           const struct ek_reporter *reporter);
