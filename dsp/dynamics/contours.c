#include "dsp/dynamics/contours.h"

#include <math.h>

/* Table 1 of the standard. */
static const struct {
    float hz;
    float exponent;     /* alpha_f */
    float transfer_db;  /* L_U */
    float threshold_db; /* T_f */
} table[EK_CONTOUR_POINTS] = {
    {20, 0.532F, -31.6F, 78.5F},    {25, 0.506F, -27.2F, 68.7F},   {31.5F, 0.480F, -23.0F, 59.5F},
    {40, 0.455F, -19.1F, 51.1F},    {50, 0.432F, -15.9F, 44.0F},   {63, 0.409F, -13.0F, 37.5F},
    {80, 0.387F, -10.3F, 31.5F},    {100, 0.367F, -8.1F, 26.5F},   {125, 0.349F, -6.2F, 22.1F},
    {160, 0.330F, -4.5F, 17.9F},    {200, 0.315F, -3.1F, 14.4F},   {250, 0.301F, -2.0F, 11.4F},
    {315, 0.288F, -1.1F, 8.6F},     {400, 0.276F, -0.4F, 6.2F},    {500, 0.267F, 0.0F, 4.4F},
    {630, 0.259F, 0.3F, 3.0F},      {800, 0.253F, 0.5F, 2.2F},     {1000, 0.250F, 0.0F, 2.4F},
    {1250, 0.246F, -2.7F, 3.5F},    {1600, 0.244F, -4.1F, 1.7F},   {2000, 0.243F, -1.0F, -1.3F},
    {2500, 0.243F, 1.7F, -4.2F},    {3150, 0.243F, 2.5F, -6.0F},   {4000, 0.242F, 1.2F, -5.4F},
    {5000, 0.242F, -2.1F, -1.5F},   {6300, 0.245F, -7.1F, 6.0F},   {8000, 0.254F, -11.2F, 12.6F},
    {10000, 0.271F, -10.7F, 13.9F}, {12500, 0.301F, -3.1F, 12.3F},
};

float ek_contour_hz(size_t point)
{
    return table[point].hz;
}

float ek_contour_db(size_t point, float phon)
{
    const float exponent = table[point].exponent;
    const float transfer_db = table[point].transfer_db;
    const float at_threshold = 0.4F * powf(10, (table[point].threshold_db + transfer_db) / 10 - 9);
    const float sensation =
        4.47e-3F * (powf(10, 0.025F * phon) - 1.15F) + powf(at_threshold, exponent);
    return 10 / exponent * log10f(sensation) - transfer_db + 94;
}
