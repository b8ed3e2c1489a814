/* Reads a verb's command line. */
#pragma once

#include <getopt.h>
#include <stdbool.h>

#include "cli/verbs.h"

#define ARGUMENTS_BAD '?'
#define ARGUMENTS_END (-1)

/* The next option's `val`, with its argument in optarg; or one of the above. Explains a bad one. */
int arguments_next(int argc, char **argv, const struct option *options);

/* Whether as many operands are left, from optind on, as the verb takes. If not, shows its usage. */
bool arguments_count_fits(const struct verb *verb, int argc, int least, int most);

/* Both steps, for a verb with no option; or with just --json, if `json` is not NULL. */
bool arguments_read(const struct verb *verb, int argc, char **argv, int least, int most,
                    bool *json);

/* These read optarg as a number within a range, which may carry its unit. They explain a bad one.
 */
bool arguments_number(const char *option, const char *unit, float least, float most, float *value);
bool arguments_whole(const char *option, unsigned least, unsigned most, unsigned *value);
