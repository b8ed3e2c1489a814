/* Where messages for people go: the terminal, the journal or the host's log. */
#pragma once

struct ek_reporter {
    /* Gets one line, without a newline. NULL drops the messages. */
    void (*print)(void *context, const char *message);
    void *context;
};

__attribute__((format(printf, 2, 3))) void ek_report(const struct ek_reporter *reporter,
                                                     const char *format, ...);

/* A `print` that keeps the first message in its context: an empty char[EK_MESSAGE_SIZE]. */
void ek_report_keep_first(void *kept, const char *message);
