/* Times of day, as minutes since midnight. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* `22:30`, `7`, `10:30 pm`. False if it is none of these. */
bool ek_clock_parse(const char *text, float *minute);
void ek_clock_format(float minute, char *text, size_t size);

/* How far local time is ahead of UTC now. May read the time zone's file. */
int32_t ek_clock_utc_offset_s(void);

/* Whether it is now from `start` to before `end`, which may be on the next day. Real-time safe. */
bool ek_clock_is_between(int32_t utc_offset_s, float start_minute, float end_minute);
