/* The parameter table: every setting's name, type, unit, range, default and help line. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "config/appliance.h"
#include "dsp/chain.h"

/* Room for any value as text, and for any message about one. */
#define EK_VALUE_SIZE EK_TEXT_SIZE
#define EK_ALLOWED_SIZE 160
#define EK_MESSAGE_SIZE 1024
#define EK_NAME_SIZE 32

/* The table never has more rows than this. */
#define EK_MAX_PARAMS 512

/* One value for every row of the table. Plain data. */
struct ek_settings {
    char preset[EK_NAME_SIZE];
    struct ek_chain_params chain;
    char equalizer_file[EK_TEXT_SIZE];
    char convolver_file[EK_TEXT_SIZE];
    struct ek_ambient_settings ambient;
    struct ek_ducking_settings ducking;
    struct ek_quiet_hours_settings quiet_hours;
};

enum ek_param_type {
    EK_PARAM_NUMBER, /* a float; may also take words, such as `auto` */
    EK_PARAM_SWITCH, /* a bool */
    EK_PARAM_CHOICE, /* an enum, one word for each member */
    EK_PARAM_PRESET, /* the name of a preset */
    EK_PARAM_POINTS, /* a struct ek_points; min and max bound its x */
    EK_PARAM_CLOCK,  /* a time of day, in a float */
    EK_PARAM_TEXT,   /* a char[EK_TEXT_SIZE] */
    EK_PARAM_PATH,   /* the same, naming a file; made absolute as it enters a config */
};

struct ek_param_pairs {
    const char *form; /* such as IN:OUT */
    const char *x_unit;
    float min_db; /* of y */
    float max_db;
};

/* Where a setting may be given. */
enum ek_param_home {
    EK_ANYWHERE,
    EK_FILES_ONLY, /* the daemon acts on it with its own rights */
    EK_LIVE_ONLY,  /* a reading, not a choice: it expires, and is never saved */
};

struct ek_param {
    const char *key; /* section.name */
    enum ek_param_type type;
    enum ek_param_home home;
    size_t offset;    /* in struct ek_settings */
    const char *unit; /* "" for none */
    float min;
    float max;
    const char *initial;
    const char *help;
    const char *const *words; /* NULL-terminated */
    float first_word_value;   /* a number's words stand for this value and the whole steps after */
    bool whole;               /* a number that counts something */
    const struct ek_param_pairs *pairs;
    const char *delay; /* if a running stream may not take a change at once: when it does */
};

extern const struct ek_param ek_params[];
extern const size_t ek_param_count;

/* NULL for an unknown key; then `message`, unless NULL, says so and names the nearest one. */
const struct ek_param *ek_param_find(const char *key, char message[EK_MESSAGE_SIZE]);

/*
 * Sets the value, whatever the locale; or returns -EINVAL and says what is allowed. Real-time safe
 * with no `message`; with one, a saved preset is also looked for on disk.
 */
int ek_param_parse(const struct ek_param *param, const char *text, struct ek_settings *settings,
                   char message[EK_MESSAGE_SIZE]);

/* The value with its unit, in a form that ek_param_parse reads back. */
void ek_param_format(const struct ek_param *param, const struct ek_settings *settings,
                     char text[EK_VALUE_SIZE]);

/* What must stand on both sides of such a value in a file: a double quote, or nothing. */
const char *ek_param_quote(const char *value);

/* The range, the words or the form, as a phrase. */
void ek_param_allowed(const struct ek_param *param, char text[EK_ALLOWED_SIZE]);

/* A number, switch or choice as a number: 0 or 1, a word's index. NaN for the other types. */
float ek_param_get(const struct ek_param *param, const struct ek_settings *settings);

/* False, and no change, for a number that is not allowed. */
bool ek_param_set(const struct ek_param *param, struct ek_settings *settings, float value);
