#include "cli/doctor/findings.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "config/text.h"

#define LINE_SIZE (4 * EK_MESSAGE_SIZE)
#define REMEMBERED 64

static unsigned faults;
static size_t findings;
static uint32_t hashes[REMEMBERED];

/* Returns the hash of the line, without the margin. */
__attribute__((format(printf, 2, 0))) static uint32_t print(const char *margin, const char *format,
                                                            va_list arguments)
{
    char line[LINE_SIZE];
    vsnprintf(line, sizeof line, format, arguments);
    ek_text_copy_clean(line, sizeof line, line);
    printf("%s%s\n", margin, line);
    fflush(stdout);
    return ek_text_hash(line);
}

void find(enum finding finding, const char *format, ...)
{
    static const char *const margins[] = {[FINE] = "ok    ", [NOTE] = "note  ", [FAULT] = "FAULT "};
    va_list arguments;
    va_start(arguments, format);
    const uint32_t hash = print(margins[finding], format, arguments);
    va_end(arguments);
    hashes[findings++ % REMEMBERED] = hash;
    faults += finding == FAULT;
}

void advise(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print("      ", format, arguments);
    va_end(arguments);
}

void prescribe(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print("      $ ", format, arguments);
    va_end(arguments);
}

unsigned faults_found(void)
{
    return faults;
}

bool is_known_finding(const char *text)
{
    for (size_t i = 0; i < findings && i < REMEMBERED; i++) {
        if (hashes[i] == ek_text_hash(text)) {
            return true;
        }
    }
    return false;
}

struct word quote(const char *text)
{
    bool is_plain = *text != '\0';
    for (const char *letter = text; *letter; letter++) {
        is_plain &= isalnum((unsigned char)*letter) || strchr("/._-:=,+@", *letter);
    }
    struct word word = {""};
    const char *mark = is_plain ? "" : "'";
    ek_text_append(word.text, sizeof word.text, "%s", mark);
    /* However long the text, the closing mark fits. */
    for (; *text && strlen(word.text) < sizeof word.text - 6; text++) {
        ek_text_append(word.text, sizeof word.text, "%.*s", *text == '\'' ? 4 : 1,
                       *text == '\'' ? "'\\''" : text);
    }
    ek_text_append(word.text, sizeof word.text, "%s", mark);
    return word;
}
