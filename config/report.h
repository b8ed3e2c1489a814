/* Where messages for people go: the terminal, the journal or the host's log. */
#pragma once

struct ek_reporter {
    /* Gets one line, without a newline. NULL drops the messages. */
    void (*print)(void *context, const char *message);
    void *context;
};

__attribute__((format(printf, 2, 3))) void ek_report(const struct ek_reporter *reporter,
                                                     const char *format, ...);
