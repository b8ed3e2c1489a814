/* Lists of pairs as text: `-60:-50 -20:-20`, or `none`. */
#pragma once

#include "config/params.h"

/* Returns NULL, or a phrase that says what is wrong. Only then is `points` left alone. */
const char *ek_points_parse(const struct ek_param *param, const char *text,
                            struct ek_points *points);

void ek_points_format(const struct ek_points *points, char text[EK_VALUE_SIZE]);
