#include "config/report.h"

#include <stdarg.h>
#include <stdio.h>

#include "config/params.h"
#include "config/text.h"

void ek_report(const struct ek_reporter *reporter, const char *format, ...)
{
    if (!reporter->print) {
        return;
    }
    char raw[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);

    /* Messages quote files and names, which must not be able to steer a terminal. */
    char message[sizeof raw];
    ek_text_copy_clean(message, sizeof message, raw);
    reporter->print(reporter->context, message);
}

void ek_report_keep_first(void *kept, const char *message)
{
    char *first = kept;
    if (!*first) {
        snprintf(first, EK_MESSAGE_SIZE, "%s", message);
    }
}
