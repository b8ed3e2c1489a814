/* Reads settings in INI form, the way people write them, and checks each against the table. */
#pragma once

#include "config/params.h"
#include "config/report.h"

struct ek_ini_setting {
    const char *section; /* only for a section like `app:NAME`; otherwise NULL */
    const struct ek_param *param;
    const char *value; /* known to be allowed */
    unsigned line;
    bool decoded;         /* the line was not UTF-8 */
    bool touches_comment; /* no blank stands between the value and a comment */
    const char **doubt;   /* set to warn of a setting that is taken all the same */
};

struct ek_ini_reader {
    const char *source; /* names the text in messages */
    const struct ek_reporter *reporter;
    /* Returns NULL, or what is wrong with the setting. */
    const char *(*take)(void *context, const struct ek_ini_setting *setting);
    void *context;
};

/* Hands over every good line, and reports the bad and the doubtful. Returns how many were bad. */
int ek_ini_read(const struct ek_ini_reader *reader, const char *text);
