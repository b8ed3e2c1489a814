#include "config/encoding.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config/file.h"
#include "config/text.h"

/* The five bytes that Windows leaves out stand for themselves, so that decoding can be undone. */
static uint32_t code_of(unsigned byte)
{
    static const uint16_t from_0x80[32] = {
        0x20ac, 0x81,   0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021, 0x2c6,  0x2030, 0x160,
        0x2039, 0x152,  0x8d,   0x17d,  0x8f,   0x90,   0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0x9d,   0x17e,  0x178,
    };
    return byte >= 0x80 && byte < 0xa0 ? from_0x80[byte - 0x80] : byte;
}

bool ek_encoding_is_utf8(const char *text, size_t size)
{
    uint32_t code = 0;
    for (size_t at = 0, length = 0; at < size; at += length) {
        length = ek_text_decode(text + at, &code);
        if (length == 0) {
            return false;
        }
    }
    return true;
}

char *ek_encoding_decode(const char *text)
{
    char *decoded = malloc(3 * strlen(text) + 1);
    if (!decoded) {
        return NULL;
    }
    char *end = decoded;
    while (*text) {
        const size_t size = 1 + strcspn(text + 1, "\r\n#;");
        if (ek_encoding_is_utf8(text, size)) {
            end = mempcpy(end, text, size);
        } else {
            for (size_t i = 0; i < size; i++) {
                end = ek_text_encode(end, code_of((unsigned char)text[i]));
            }
        }
        text += size;
    }
    *end = '\0';
    return decoded;
}

int ek_encoding_read_file(const char *path, char **text, bool *decoded)
{
    const int error = ek_file_read_text(path, text);
    *decoded = error == 0 && !ek_encoding_is_utf8(*text, strlen(*text));
    if (!*decoded) {
        return error;
    }
    char *bytes = *text;
    *text = ek_encoding_decode(bytes);
    free(bytes);
    return *text ? 0 : -ENOMEM;
}

bool ek_encoding_undo(char *text)
{
    char *end = text;
    while (*text) {
        uint32_t code = 0;
        size_t length = ek_text_decode(text, &code);
        unsigned byte = 0x80;
        while (length > 1 && byte <= 0xff && code_of(byte) != code) {
            byte++;
        }
        length = length > 1 && byte <= 0xff ? length : 1;
        *end++ = (char)(length > 1 ? byte : (unsigned char)*text);
        text += length;
    }
    *end = '\0';
    return end != text;
}

/* Writes the letter as one character, and as two. False if it has no accent to part from. */
static bool spell_letter(uint32_t code, char joined[4], char parted[4])
{
    /* From U+00C0 on, and again from U+00E0: the plain letter, and its accent above U+0300. */
    static const char letters[] = "AAAAAA CEEEEIIII NOOOOO  UUUUY  ";
    static const uint8_t accents[32] = {0, 1, 2, 3, 8, 10, 0, 39, 0, 1, 2, 8, 0, 1, 2,
                                        8, 0, 3, 0, 1, 2,  3, 8,  0, 0, 0, 1, 2, 8, 1};
    *ek_text_encode(joined, code) = '\0';
    parted[0] = (char)(letters[code % 32] + (int)(code & 32));
    *ek_text_encode(parted + 1, 0x300 + accents[code % 32]) = '\0';
    return letters[code % 32] != ' ';
}

bool ek_encoding_swap_accents(char *text, size_t size)
{
    bool changed = false;
    for (uint32_t code = 0xc0; code <= 0xff; code++) {
        char forms[2][4];
        const bool has_accent = spell_letter(code, forms[0], forms[1]);
        const size_t from = strstr(text, forms[1]) != NULL;
        const size_t old = strlen(forms[from]);
        const size_t new = strlen(forms[!from]);
        for (char *at = text;
             has_accent && strlen(text) + 1 < size && (at = strstr(at, forms[from])); at += new) {
            memmove(at + new, at + old, strlen(at + old) + 1);
            memcpy(at, forms[!from], new);
            changed = true;
        }
    }
    return changed;
}

bool ek_encoding_is_doubtful(const char *text)
{
    unsigned in_a_row = 0;
    for (; *text && in_a_row < 3; text++) {
        const unsigned char byte = (unsigned char)*text;
        in_a_row = byte < 0x80 ? 0 : in_a_row + (byte >= 0xc0);
    }
    return in_a_row == 3;
}
