/* Small string tools. Letter case means ASCII case, whatever the host's locale says. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Equal but for letter case. */
bool ek_text_same(const char *a, const char *b);

/* Steps over `prefix` if the text starts with it, in any letter case. */
bool ek_text_skip(const char **text, const char *prefix);
bool ek_text_skip_any(const char **text, const char *const *choices, size_t count);

const char *ek_text_skip_blanks(const char *text);

/* Where the next line starts, or the end of the text. A line ends with LF, CRLF or CR. */
const char *ek_text_next_line(const char *text);

/* Of the first `length` bytes, without the blanks at their end. */
size_t ek_text_trimmed_length(const char *text, size_t length);

/* Cuts blanks off both ends, in place. */
char *ek_text_trim(char *text);

/* Up to the end of the line, or to a # or ; that is not inside quotes or brackets. */
size_t ek_text_value_length(const char *value);

/* Trims, and takes off a pair of straight or curly quotes, in place. */
char *ek_text_unquote(char *text);

/* Writes a character as UTF-8, and returns its end. */
char *ek_text_encode(char *to, uint32_t code);

/* The length of the UTF-8 character that starts the text, and its number. 0 if there is none. */
size_t ek_text_decode(const char *text, uint32_t *code);

/*
 * Copies as much as fits; NULL counts as empty. Bad UTF-8 and control characters, those for the
 * direction of writing too, become '?'.
 */
void ek_text_copy_clean(char *to, size_t size, const char *from);

/* Adds to the end of a string, as much as fits. */
__attribute__((format(printf, 3, 4))) void ek_text_append(char *text, size_t size,
                                                          const char *format, ...);

/* How many single edits turn one into the other, letter case aside. Long texts are cut short. */
size_t ek_text_distance(const char *a, const char *b);

/* FNV-1a. Stream and daemon name files by it, so it must never change. */
uint32_t ek_text_hash(const char *text);
