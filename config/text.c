#include "config/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define MAX_COMPARED 64

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* With what is as unseen: the byte-order mark of a file that was joined on, and DOS's end mark. */
static const char *const blanks[] = {" ",      "\t",     "\f",     "\v",     "\x1a",  "\u00a0",
                                     "\u2009", "\u200b", "\u202f", "\u3000", "\ufeff"};

/* Editors make quotes curly, in the manner of their language. */
static const char *const quotes[][2] = {
    {"\"", "\""},         {"'", "'"},           {"\u201c", "\u201d"}, {"\u2018", "\u2019"},
    {"\u201e", "\u201c"}, {"\u201d", "\u201d"}, {"\u00ab", "\u00bb"},
};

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

bool ek_text_skip_any(const char **text, const char *const *choices, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (ek_text_skip(text, choices[i])) {
            return true;
        }
    }
    return false;
}

const char *ek_text_skip_blanks(const char *text)
{
    while ((*text <= ' ' || *text > '~') && ek_text_skip_any(&text, blanks, COUNT(blanks))) {
    }
    return text;
}

const char *ek_text_next_line(const char *text)
{
    text += strcspn(text, "\r\n");
    /* A file that was turned into CRLF twice has two returns. */
    const size_t returns = text[0] == '\r' ? 1 + (text[1] == '\r') : 0;
    return text[returns] == '\n' ? text + returns + 1 : text + (*text != '\0');
}

size_t ek_text_trimmed_length(const char *text, size_t length)
{
    const char *end = text;
    for (const char *next; (next = ek_text_skip_blanks(end)) < text + length;) {
        end = next + 1;
    }
    return (size_t)(end - text);
}

char *ek_text_trim(char *text)
{
    text[ek_text_trimmed_length(text, strlen(text))] = '\0';
    return text + (ek_text_skip_blanks(text) - text);
}

/* Steps over an opening quote, and returns the one that closes it. NULL if there is none. */
static const char *open_quote(const char **text)
{
    for (size_t i = 0; i < COUNT(quotes); i++) {
        if (ek_text_skip(text, quotes[i][0])) {
            return quotes[i][1];
        }
    }
    return NULL;
}

/* The end of the first pair in a value such as `eq [#1].txt` or `plug:'a;b'`, or else its start. */
static const char *skip_inner_pair(const char *value)
{
    const char *open = value + strcspn(value, "['#;\r\n");
    if (*open != '[' && *open != '\'') {
        return value;
    }
    /* An apostrophe in a name does not pair with one in the comment. */
    const char *close = open + 1 + strcspn(open + 1, *open == '[' ? "]\r\n" : "' \t\r\n");
    return *close == ']' || *close == '\'' ? close : value;
}

size_t ek_text_value_length(const char *value)
{
    const char *at = value;
    const char *closing = open_quote(&at);
    for (; closing && !strchr("\r\n", *at); at++) {
        const char *after = at;
        if (ek_text_skip(&after, closing) && strchr("#;\r\n", *ek_text_skip_blanks(after))) {
            return (size_t)(after - value);
        }
    }
    at = skip_inner_pair(value);
    return (size_t)(at - value) + strcspn(at, "#;\r\n");
}

char *ek_text_unquote(char *text)
{
    text = ek_text_trim(text);
    const char *inside = text;
    const char *closing = open_quote(&inside);
    if (!closing || strlen(inside) < strlen(closing)) {
        return text;
    }
    char *last = text + strlen(text) - strlen(closing);
    if (strcmp(last, closing) != 0) {
        return text;
    }
    *last = '\0';
    return ek_text_trim(text + (inside - text));
}

char *ek_text_encode(char *to, uint32_t code)
{
    const unsigned extra = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    const uint32_t lead[] = {0, 0xc0, 0xe0, 0xf0};
    *to++ = (char)(lead[extra] | code >> 6 * extra);
    for (unsigned i = extra; i-- > 0;) {
        *to++ = (char)(0x80 | (code >> 6 * i & 0x3f));
    }
    return to;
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
    for (size_t i = 0; i < COUNT(unprintable); i++) {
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
