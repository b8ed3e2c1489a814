/* Shell completion, worked out from each verb's help and from the parameter table. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/messages.h"
#include "config/params.h"
#include "config/saved_presets.h"
#include "config/text.h"

#define WORD_SIZE 64
#define MAX_OPERANDS 8

static void offer(const char *typed, const char *word, const char *description)
{
    if (strncmp(word, typed, strlen(typed)) == 0) {
        const int length = (int)strcspn(description, "\n");
        printf("%s%s%.*s\n", word, length ? "\t" : "", length, description);
    }
}

static void offer_presets(const char *typed)
{
    static struct ek_preset_info presets[EK_MAX_PRESETS];
    const size_t count = ek_presets_list(presets);
    for (size_t i = 0; i < count; i++) {
        offer(typed, presets[i].name, presets[i].summary);
    }
}

static void offer_keys(const char *typed, const char *ending)
{
    for (const struct ek_param *param = ek_params; param < ek_params + ek_param_count; param++) {
        char word[WORD_SIZE];
        snprintf(word, sizeof word, "%s%s", param->key, ending);
        offer(typed, word, param->help);
    }
}

static void offer_assignments(const char *typed)
{
    const char *equals = strchr(typed, '=');
    if (!equals) {
        offer_keys(typed, "=");
        return;
    }
    char key[WORD_SIZE];
    snprintf(key, sizeof key, "%.*s", (int)(equals - typed), typed);
    const struct ek_param *param = ek_param_find(key, NULL);
    if (param && param->type == EK_PARAM_PRESET) {
        offer_presets(equals + 1);
    } else if (param && param->type == EK_PARAM_PATH) {
        puts(":files");
    }
    for (size_t i = 0; param && param->words && param->words[i]; i++) {
        offer(equals + 1, param->words[i], "");
    }
}

/* `pattern` is a word of a usage line, such as FILE or on|off, that belongs to `owner`. */
static void offer_pattern(const char *typed, const char *pattern, const char *owner)
{
    static const char files[] = " FILE IN OUT IR RESPONSE N=RESPONSE ";
    for (const char *at = pattern; *at; at += strspn(at, "|")) {
        char word[WORD_SIZE];
        char spaced[WORD_SIZE + 2];
        const int length = (int)strcspn(at, "|");
        snprintf(word, sizeof word, "%.*s", length, at);
        snprintf(spaced, sizeof spaced, " %s ", word);
        at += length;
        if (islower((unsigned char)*word)) {
            offer(typed, word, "");
        } else if (strcmp(word, "KEY=VALUE") == 0) {
            offer_assignments(typed);
        } else if (strcmp(word, "KEY") == 0) {
            offer_keys(typed, "");
        } else if (strcmp(word, "NAME") == 0 && strstr(owner, "preset")) {
            offer_presets(typed);
        } else if (strcmp(word, "DIR") == 0) {
            puts(":folders");
        } else if (strstr(files, spaced)) {
            puts(":files");
        }
    }
}

/* Copies a word of help text without its brackets and dots, and returns what follows it. */
static const char *take_word(const char *at, char word[WORD_SIZE])
{
    size_t length = 0;
    for (; *at && !isspace((unsigned char)*at); at++) {
        if (!strchr("[].", *at) && length < WORD_SIZE - 1) {
            word[length++] = *at;
        }
    }
    word[length] = '\0';
    return at;
}

struct flag {
    char name[WORD_SIZE];
    char value[WORD_SIZE]; /* its pattern, or "" if it takes none */
    const char *description;
};

/* Reads "--name" or "--name VALUE", and returns what follows. */
static const char *take_flag(const char *at, struct flag *flag)
{
    at = take_word(at, flag->name);
    flag->value[0] = '\0';
    if (at[-1] != ']' && at[0] == ' ' && isalpha((unsigned char)at[1])) {
        at = take_word(at + 1, flag->value);
    }
    return at;
}

/* The usage line knows an option's choices best, and the list below it the description. */
static bool find_flag(const struct verb *verb, const char *name, struct flag *found)
{
    *found = (struct flag){.description = ""};
    struct flag flag;
    for (const char *at = verb->details; (at = strstr(at, "\n  --"));) {
        at = take_flag(at + 3, &flag);
        if (strcmp(flag.name, name) == 0) {
            *found = flag;
            found->description = ek_text_skip_blanks(at);
        }
    }
    for (const char *at = verb->arguments; (at = strstr(at, "--"));) {
        at = take_flag(at, &flag);
        if (strcmp(flag.name, name) == 0) {
            flag.description = found->description;
            *found = flag;
        }
    }
    return *found->name;
}

static void offer_flags(const char *typed, const struct verb *verb)
{
    struct flag flag;
    char name[WORD_SIZE];
    for (const char *at = verb->details; (at = strstr(at, "\n  --"));) {
        at = take_word(at + 3, name);
        find_flag(verb, name, &flag);
        offer(typed, name, flag.description);
    }
    for (const char *at = verb->arguments; (at = strstr(at, "--"));) {
        at = take_word(at, name);
        if (find_flag(verb, name, &flag) && !*flag.description && strlen(name) > 2) {
            offer(typed, name, "");
        }
    }
}

/* Follows each form of the usage line as far as the operands before the typed one agree. */
static void offer_operands(const char *typed, const struct verb *verb, char *const *before,
                           size_t count)
{
    size_t position = 0;
    bool agrees = true;
    const char *owner = verb->name;
    for (const char *at = verb->arguments; *(at = ek_text_skip_blanks(at));) {
        char word[WORD_SIZE];
        const char *start = at + strspn(at, "[");
        if (*start == '-') {
            at = take_flag(start, &(struct flag){0});
            continue;
        }
        at = take_word(at, word);
        if (strcmp(word, "|") == 0) {
            position = 0;
            agrees = true;
            owner = verb->name;
            continue;
        }
        if (agrees && (position == count || (position < count && at[-1] == '.'))) {
            offer_pattern(typed, word, owner);
        }
        if (islower((unsigned char)*word)) {
            agrees = agrees && position < count && strstr(word, before[position]);
            owner = "";
        }
        position++;
    }
}

static void offer_arguments(const struct verb *verb, char *const *words, char *const *last)
{
    char *operands[MAX_OPERANDS];
    size_t count = 0;
    struct flag flag;
    for (; words < last; words++) {
        if (find_flag(verb, *words, &flag) && *flag.value && ++words == last) {
            offer_pattern(*last, flag.value, flag.name);
            return;
        }
        if (!*flag.name && count < MAX_OPERANDS) {
            operands[count++] = *words;
        }
    }
    const char *typed = *last;
    const char *equals = strchr(typed, '=');
    if (*typed != '-') {
        offer_operands(typed, verb, operands, count);
    } else if (equals) {
        char name[WORD_SIZE];
        snprintf(name, sizeof name, "%.*s", (int)(equals - typed), typed);
        find_flag(verb, name, &flag);
        offer_pattern(equals + 1, flag.value, name);
    } else {
        offer_flags(typed, verb);
    }
}

/* `last` is the word being typed. */
static void offer_verbs(const struct verb *const *list, char *const *words, char *const *last)
{
    while (*list) {
        const struct verb *verb = *list++;
        const char *blank = strrchr(verb->name, ' ');
        const char *name = blank ? blank + 1 : verb->name;
        if (words == last) {
            offer(*last, name, verb->summary);
        } else if (strcmp(*words, name) == 0 && verb->verbs) {
            list = verb->verbs;
            words++;
        } else if (strcmp(*words, name) == 0) {
            offer_arguments(verb, words + 1, last);
            return;
        }
    }
}

static int run(int argc, char **argv)
{
    if (!arguments_read(&verb_complete, argc, argv, 1, argc, NULL)) {
        return EXIT_USAGE;
    }
    const char *typed = argv[argc - 1];
    offer_verbs(all_verbs, argv + optind, argv + argc - 1);
    if (*typed == '-') {
        offer(typed, "--help", "show the help");
    }
    if (*typed == '-' && optind == argc - 1) {
        offer(typed, "--version", "show the version");
    }
    return EXIT_SUCCESS;
}

const struct verb verb_complete = {
    .name = "complete",
    .arguments = "-- WORD...",
    .summary = "serve the shell's tab completion",
    .details = "Given the words after `evenkeel`, prints what the last of them may become, or its\n"
               "part after the last =: one choice to a line, with a tab before its description.\n"
               "The lines :files and :folders stand for the names of those.\n",
    .run = run,
};
