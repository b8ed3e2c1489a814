#include "config/number.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config/text.h"

static const struct {
    const char *unit;
    const char *written;
    double factor;
} conversions[] = {
    {"dB", "dBFS", 1},    {"dB", "LU", 1},     {"LUFS", "LKFS", 1}, {"LUFS", "dB", 1},
    {"dBTP", "dB", 1},    {"dBTP", "dBFS", 1}, {"ms", "s", 1000},   {"s", "ms", 0.001},
    {"m", "cm", 0.01},    {"x", "%", 0.01},    {"x", "\u00d7", 1},  {":1", ": 1", 1},
    {"", "%", 0.01},      {"Hz", "kHz", 1000}, {"Hz", "k", 1000},   {"oct", "octaves", 1},
    {"oct", "octave", 1}, {"dBFS", "dB", 1},   {"km/h", "kmh", 1},  {"km/h", "mph", 1.609344},
    {"ms", "msec", 1},    {"ms", "sec", 1000}, {"s", "sec", 1},     {"s", "msec", 0.001},
    {"dBTP", "dB TP", 1},
};

bool ek_number_skip_minus(const char **text)
{
    /* Word processors and web pages turn a hyphen into one of the others. */
    static const char *const signs[] = {"-",      "\u2212", "\u2010", "\u2011",
                                        "\u2012", "\u2013", "\u2014", "\uff0d"};
    return ek_text_skip_any(text, signs, sizeof signs / sizeof signs[0]);
}

static double read_sign(const char **text)
{
    if (ek_number_skip_minus(text)) {
        return -1;
    }
    ek_text_skip(text, "+");
    return 1;
}

/* Appends the digits to `*number`, and counts them. */
static int read_digits(const char **text, double *number)
{
    int count = 0;
    for (; **text >= '0' && **text <= '9'; (*text)++, count++) {
        *number = *number * 10 + (**text - '0');
    }
    return count;
}

/* The same, but for those too small to matter, which would overflow the number. */
static int read_decimals(const char **text, double *number)
{
    int count = 0;
    for (; **text >= '0' && **text <= '9'; (*text)++) {
        if (*number < 1e30) {
            *number = *number * 10 + (**text - '0');
            count++;
        }
    }
    return count;
}

static double read_exponent(const char **text)
{
    const char *rest = *text;
    double exponent = 0;
    if (!ek_text_skip(&rest, "e")) {
        return 0;
    }
    const double sign = read_sign(&rest);
    if (read_digits(&rest, &exponent) > 0) {
        *text = rest;
    }
    return sign * exponent;
}

static double unit_factor(const char *unit, const char *written)
{
    if (*written == '\0' || ek_text_same(written, unit)) {
        return 1;
    }
    for (size_t i = 0; i < sizeof conversions / sizeof conversions[0]; i++) {
        if (strcmp(conversions[i].unit, unit) == 0 &&
            ek_text_same(conversions[i].written, written)) {
            return conversions[i].factor;
        }
    }
    return 0;
}

const char *ek_number_parse(const char *text, const char *unit, float *value)
{
    const double sign = read_sign(&text);
    double digits = 0;
    const int whole_digits = read_digits(&text, &digits);
    const bool could_group = digits > 0 && whole_digits <= 3 && *text == ',';
    const bool has_point = ek_text_skip(&text, ".") || ek_text_skip(&text, ",");
    const int decimals = has_point ? read_decimals(&text, &digits) : 0;
    if (whole_digits + decimals == 0) {
        return "is not a number";
    }
    if (could_group && decimals == 3) {
        return "is ambiguous (the comma could mark decimals or thousands)";
    }
    const double exponent = read_exponent(&text) - decimals;
    const double factor = unit_factor(unit, ek_text_skip_blanks(text));
    if (factor == 0) {
        return "is not a number in a unit that fits";
    }
    const double size = digits > 0 ? digits * pow(10, exponent) * factor : 0;
    *value = (float)(sign * fmin(size, 1e30));
    return NULL;
}

void ek_number_format(float value, const char *unit, char *text, size_t size)
{
    const long long scaled = llround(fabs((double)value) * 10000);
    long long fraction = scaled % 10000;
    int decimals = 4;
    for (; decimals > 0 && fraction % 10 == 0; decimals--) {
        fraction /= 10;
    }
    const bool attached = *unit == '\0' || *unit == ':' || strcmp(unit, "x") == 0;
    snprintf(text, size, "%s%lld%s%.*lld%s%s", value < 0 && scaled > 0 ? "-" : "", scaled / 10000,
             decimals > 0 ? "." : "", decimals, fraction, attached ? "" : " ", unit);
}
