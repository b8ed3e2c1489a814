#include "config/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define MAX_COMPARED 64

static const char *const blanks[] = {" ", "\t", "\u00a0", "\u202f"};

static int lower(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool ek_text_skip(const char **text, const char *prefix)
{
    const char *rest = *text;
    for (; *prefix; prefix++, rest++) {
        if (lower(*rest) != lower(*prefix)) {
            return false;
        }
    }
    *text = rest;
    return true;
}

bool ek_text_same(const char *a, const char *b)
{
    return ek_text_skip(&a, b) && *a == '\0';
}

const char *ek_text_skip_blanks(const char *text)
{
    for (size_t i = 0; i < sizeof blanks / sizeof blanks[0];) {
        i = ek_text_skip(&text, blanks[i]) ? 0 : i + 1;
    }
    return text;
}

char *ek_text_trim(char *text)
{
    char *start = text + (ek_text_skip_blanks(text) - text);
    char *end = start;
    for (const char *next = start; *next; next = ek_text_skip_blanks(end)) {
        end = start + (next - start) + 1;
    }
    *end = '\0';
    return start;
}

size_t ek_text_decode(const char *text, uint32_t *code)
{
    const unsigned char *bytes = (const unsigned char *)text;
    *code = *bytes;
    if (*bytes < 0xc0 || *bytes >= 0xf8) {
        return *bytes < 0x80;
    }
    const size_t length = *bytes >= 0xf0 ? 4 : *bytes >= 0xe0 ? 3 : 2;
    const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    *code &= 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80) {
            return 0;
        }
        *code = *code << 6 | (bytes[i] & 0x3fU);
    }
    return *code >= smallest[length] && *code <= 0x10ffff ? length : 0;
}

/* The length of the printable UTF-8 character at `text`, or 0 if there is none. */
static size_t printable_length(const char *text)
{
    /* Controls, line breaks, marks that turn the direction of writing, and what is no character. */
    static const uint32_t unprintable[][2] = {
        {0, 0x1f},        {0x7f, 0x9f},     {0x61c, 0x61c},   {0x200e, 0x200f},
        {0x2028, 0x202e}, {0x2066, 0x2069}, {0xd800, 0xdfff}, {0xfdd0, 0xfdef},
    };
    uint32_t code = 0;
    const size_t length = ek_text_decode(text, &code);
    for (size_t i = 0; i < sizeof unprintable / sizeof unprintable[0]; i++) {
        if (code >= unprintable[i][0] && code <= unprintable[i][1]) {
            return 0;
        }
    }
    return (code & 0xfffe) != 0xfffe ? length : 0;
}

void ek_text_copy_clean(char *to, size_t size, const char *from)
{
    size_t used = 0;
    while (from && from[used]) {
        const size_t length = printable_length(from + used);
        const size_t step = length ? length : 1;
        if (used + step >= size) {
            break;
        }
        memmove(to + used, length ? from + used : "?", step);
        used += step;
    }
    to[used] = '\0';
}

void ek_text_append(char *text, size_t size, const char *format, ...)
{
    const size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, size - used, format, arguments);
    va_end(arguments);
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

size_t ek_text_distance(const char *a, const char *b)
{
    const size_t a_length = strnlen(a, MAX_COMPARED);
    const size_t b_length = strnlen(b, MAX_COMPARED);
    size_t row[MAX_COMPARED + 1];
    for (size_t j = 0; j <= MAX_COMPARED; j++) {
        row[j] = j;
    }
    for (size_t i = 0; i < a_length; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < b_length; j++) {
            const size_t replaced = diagonal + (lower(a[i]) != lower(b[j]));
            diagonal = row[j + 1];
            row[j + 1] = smaller(replaced, smaller(row[j], diagonal) + 1);
        }
    }
    return row[b_length];
}

uint32_t ek_text_hash(const char *text)
{
    uint32_t hash = 2166136261U;
    for (; *text; text++) {
        hash = (hash ^ (unsigned char)*text) * 16777619U;
    }
    return hash;
}
