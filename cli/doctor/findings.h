/* What the doctor says, on standard output. Names in it stay text. */
#pragma once

#include <stdbool.h>

#include "config/params.h"

enum finding {
    FINE,
    NOTE, /* may be what the user wants */
    FAULT,
};

__attribute__((format(printf, 2, 3))) void find(enum finding finding, const char *format, ...);

/* After a finding: what the next command does, and then the command. */
__attribute__((format(printf, 1, 2))) void advise(const char *format, ...);
__attribute__((format(printf, 1, 2))) void prescribe(const char *format, ...);

unsigned faults_found(void);

/* Whether a finding has been given in just these words. */
bool is_known_finding(const char *text);

/* As one word for the shell. */
struct word {
    char text[EK_MESSAGE_SIZE];
};
struct word quote(const char *text);
