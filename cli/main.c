/* evenkeel: processes and measures files, and controls the daemon. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "cli/messages.h"
#include "cli/verbs.h"
#include "config/text.h"

const struct verb *const all_verbs[] = {
    &verb_process, &verb_measure, &verb_status,   &verb_monitor, &verb_get,     &verb_set,
    &verb_reset,   &verb_preset,  &verb_bypass,   &verb_enable,  &verb_disable, &verb_doctor,
    &verb_room,    &verb_plot,    &verb_complete, NULL,
};

static const char *last_word(const struct verb *verb)
{
    const char *blank = strrchr(verb->name, ' ');
    return blank ? blank + 1 : verb->name;
}

static void print_verbs(FILE *out, const struct verb *const *list)
{
    for (; *list; list++) {
        fprintf(out, "  %-10s %s\n", last_word(*list), (*list)->summary);
    }
}

static void print_help(FILE *out)
{
    fputs("Usage: evenkeel COMMAND [ARGUMENT]...\n\n"
          "Keeps everything this machine plays at one loudness.\n\n",
          out);
    print_verbs(out, all_verbs);
    fputs("\n  --help     show this help; after a command, the help for that\n"
          "  --version  show the version\n\n"
          "Exit status: 0 done, 1 failed, 2 wrong usage or bad setting.\n",
          out);
}

static bool is_help(const char *argument)
{
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}

static void print_verb_help(FILE *out, const struct verb *verb)
{
    fprintf(out, "Usage: evenkeel %s %s\n\n%s", verb->name, verb->arguments, verb->details);
    if (verb->verbs) {
        fputc('\n', out);
        print_verbs(out, verb->verbs);
    }
}

/* NULL, explained, if the list has none of that name. `above` is the command so far. */
static const struct verb *find_verb(const struct verb *const *list, const char *above,
                                    const char *name)
{
    const struct verb *nearest = *list;
    while (*++list) {
        if (ek_text_distance(name, last_word(*list)) < ek_text_distance(name, last_word(nearest))) {
            nearest = *list;
        }
    }
    if (strcmp(name, last_word(nearest)) != 0) {
        say("unknown command '%s'; the nearest is '%s'. See `evenkeel %s%s--help`", name,
            last_word(nearest), above, *above ? " " : "");
        return NULL;
    }
    return nearest;
}

static int run_verb(const struct verb *verb, int argc, char **argv)
{
    if (verb && verb->verbs && argc > 1 && !is_help(argv[1])) {
        verb = find_verb(verb->verbs, verb->name, argv[1]);
        argc--;
        argv++;
    }
    if (!verb) {
        return EXIT_USAGE;
    }
    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
        if (is_help(argv[i])) {
            print_verb_help(stdout, verb);
            return EXIT_SUCCESS;
        }
    }
    if (verb->verbs) {
        print_verb_help(stderr, verb);
        return EXIT_USAGE;
    }
    argv[0] = (char *)verb->name;
    return verb->run(argc, argv);
}

static int run(int argc, char **argv)
{
    if (argc < 2) {
        print_help(stderr);
        return EXIT_USAGE;
    }
    const char *name = argv[1];
    if (is_help(name) || strcmp(name, "help") == 0) {
        print_help(stdout);
        return EXIT_SUCCESS;
    }
    if (strcmp(name, "--version") == 0) {
        puts("evenkeel " EK_VERSION);
        return EXIT_SUCCESS;
    }
    return run_verb(find_verb(all_verbs, "", name), argc - 1, argv + 1);
}

int main(int argc, char **argv)
{
    const int status = run(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        return fail("cannot write to standard output: %s", strerror(errno));
    }
    return status;
}
