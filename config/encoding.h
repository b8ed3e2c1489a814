/* Text from before UTF-8. Nothing marks its code page, so Windows-1252 is assumed. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define EK_ENCODING_ADVICE                                                                         \
    "the file is not in UTF-8, so its accents are ambiguous; save it as UTF-8"

bool ek_encoding_is_utf8(const char *text, size_t size);

/* Decodes each line or comment that is not UTF-8. The caller frees it; NULL if out of memory. */
char *ek_encoding_decode(const char *text);

/* As ek_file_read_text, and decodes the text if need be. */
int ek_encoding_read_file(const char *path, char **text, bool *decoded);

/* Gives decoded text its bytes back, in place. False if that changes nothing. */
bool ek_encoding_undo(char *text);

/*
 * macOS writes an accented letter as the plain one and its accent. Joins or parts those of Latin-1,
 * as far as `size` allows. False if that changes nothing.
 */
bool ek_encoding_swap_accents(char *text, size_t size);

/* Whether decoded text has the look of another alphabet: a row of letters beyond ASCII. */
bool ek_encoding_is_doubtful(const char *text);
