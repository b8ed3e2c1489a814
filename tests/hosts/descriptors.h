/* What a careless host does to descriptors. Each is known by a part of its name in /proc. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Sets of descriptors are bits, so the process may have no more than this many. */
#define DESCRIPTORS_LIMIT 64

/* All that are open past standard error, for an empty name. */
uint64_t descriptors_find(const char *name);

/* Makes each a copy of `by`. */
void descriptors_replace(uint64_t set, int by);
void descriptors_close(uint64_t set);

/* Opens files until only `spare` more can be, and returns them. */
uint64_t descriptors_use_up(unsigned spare);
