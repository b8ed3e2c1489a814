/* Numbers as people write them. Nothing here depends on the process's locale. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Steps over a minus sign, or a dash in its place. */
bool ek_number_skip_minus(const char **text);

/*
 * Reads a number with a decimal point or comma, and any unit that converts to `unit`.
 * Returns NULL, or a phrase that says what is wrong with the text.
 */
const char *ek_number_parse(const char *text, const char *unit, float *value);

/* At most four decimals, then the unit. */
void ek_number_format(float value, const char *unit, char *text, size_t size);
