/* The equal-loudness contours of ISO 226:2003, at the standard's own frequencies. */
#pragma once

#include <stddef.h>

#define EK_CONTOUR_POINTS 29
#define EK_CONTOUR_1_KHZ 17
#define EK_CONTOUR_MIN_PHON 20.0F

float ek_contour_hz(size_t point);

/* The sound pressure level in dB at which a tone of that frequency is so loud. */
float ek_contour_db(size_t point, float phon);
