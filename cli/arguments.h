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
