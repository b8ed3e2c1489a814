/* Learns what dynamics and reverb add or take, so that the make-up gain can make up for it. */
#pragma once

#define EK_MAX_TRIM_DB 30.0F

/* All zero at the start. */
struct ek_trim {
    float db;
    float age_ticks;
    float levelled_power; /* going into those stages, smoothed */
    float output_power;   /* coming out of them, smoothed alike */
};

/* Takes one tick of programme. */
void ek_trim_step(struct ek_trim *trim, float levelled_power, float output_power,
                  float target_lufs);
