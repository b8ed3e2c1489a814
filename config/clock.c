#include "config/clock.h"

#include <stdio.h>
#include <time.h>

#include "config/text.h"

#define DAY_MINUTES 1440

/* One or two digits, or -1. */
static int read_part(const char **text)
{
    int value = -1;
    for (int i = 0; i < 2 && **text >= '0' && **text <= '9'; i++, (*text)++) {
        value = (value < 0 ? 0 : 10 * value) + (**text - '0');
    }
    return value;
}

bool ek_clock_parse(const char *text, float *minute)
{
    int hours = read_part(&text);
    const int minutes = ek_text_skip(&text, ":") ? read_part(&text) : 0;
    text = ek_text_skip_blanks(text);
    const bool pm = ek_text_skip(&text, "pm");
    if (pm || ek_text_skip(&text, "am")) {
        hours = hours >= 1 && hours <= 12 ? hours % 12 + (pm ? 12 : 0) : -1;
    }
    if (*text || hours < 0 || minutes < 0 || minutes > 59 || hours * 60 + minutes > DAY_MINUTES) {
        return false;
    }
    *minute = (float)(hours * 60 + minutes);
    return true;
}

void ek_clock_format(float minute, char *text, size_t size)
{
    snprintf(text, size, "%02d:%02d", (int)minute / 60, (int)minute % 60);
}

int32_t ek_clock_utc_offset_s(void)
{
    const time_t now = time(NULL);
    struct tm local;
    return localtime_r(&now, &local) ? (int32_t)local.tm_gmtoff : 0;
}

bool ek_clock_is_between(int32_t utc_offset_s, float start_minute, float end_minute)
{
    /* A board without a clock starts in 1970, where local time can lie before zero. */
    const int64_t minutes = ((int64_t)time(NULL) + utc_offset_s) / 60;
    const float now = (float)((minutes % DAY_MINUTES + DAY_MINUTES) % DAY_MINUTES);
    return start_minute <= end_minute ? now >= start_minute && now < end_minute
                                      : now >= start_minute || now < end_minute;
}
