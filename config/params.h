/* The parameter table: every setting's name, type, unit, range, default and help line. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "dsp/chain.h"

/* Room for any value as text, and for any message about one. */
#define EK_VALUE_SIZE 64
#define EK_ALLOWED_SIZE 160
#define EK_MESSAGE_SIZE 512
#define EK_NAME_SIZE 32

/* The table never has more rows than this. */
#define EK_MAX_PARAMS 512

/* One value for every row of the table. Plain data. */
struct ek_settings {
    char preset[EK_NAME_SIZE];
    struct ek_chain_params chain;
};

enum ek_param_type {
    EK_PARAM_NUMBER, /* a float; may also take words, such as `auto` */
    EK_PARAM_SWITCH, /* a bool */
    EK_PARAM_CHOICE, /* an enum, one word for each member */
    EK_PARAM_PRESET, /* the name of a preset */
};

struct ek_param {
    const char *key; /* section.name */
    enum ek_param_type type;
    size_t offset;    /* in struct ek_settings */
    const char *unit; /* "" for none */
    float min;
    float max;
    const char *initial;
    const char *help;
    const char *const *words; /* NULL-terminated */
    float first_word_value;   /* a number's words stand for this value and the whole steps after */
    bool needs_reopen;        /* it sets the latency, which is fixed while a stream is open */
};

extern const struct ek_param ek_params[];
extern const size_t ek_param_count;

/* NULL for an unknown key; then `message`, unless NULL, says so and names the nearest one. */
const struct ek_param *ek_param_find(const char *key, char message[EK_MESSAGE_SIZE]);

/* Sets the value, whatever the locale; or returns -EINVAL and says what is allowed. */
int ek_param_parse(const struct ek_param *param, const char *text, struct ek_settings *settings,
                   char message[EK_MESSAGE_SIZE]);

/* The value with its unit, in a form that ek_param_parse reads back. */
void ek_param_format(const struct ek_param *param, const struct ek_settings *settings,
                     char text[EK_VALUE_SIZE]);

/* The range or the words, as a phrase. */
void ek_param_allowed(const struct ek_param *param, char text[EK_ALLOWED_SIZE]);

/* Any type but the preset as a number: 0 or 1, a word's index. Both are real-time safe. */
float ek_param_get(const struct ek_param *param, const struct ek_settings *settings);

/* False, and no change, for a number that is not allowed. */
bool ek_param_set(const struct ek_param *param, struct ek_settings *settings, float value);
