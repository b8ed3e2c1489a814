/* evenkeel: processes and measures files, and controls the daemon. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "cli/messages.h"
#include "cli/verbs.h"
#include "config/text.h"

static const struct verb *const verbs[] = {
    &verb_process, &verb_measure, &verb_status, &verb_get,    &verb_set,
    &verb_reset,   &verb_preset,  &verb_bypass, &verb_enable, &verb_disable,
};

#define VERB_COUNT (sizeof verbs / sizeof verbs[0])

static void print_help(FILE *out)
{
    fputs("Usage: evenkeel COMMAND [ARGUMENT]...\n\n"
          "Keeps everything this machine plays at one loudness.\n\n",
          out);
    for (size_t i = 0; i < VERB_COUNT; i++) {
        fprintf(out, "  %-10s %s\n", verbs[i]->name, verbs[i]->summary);
    }
    fputs("\n  --help     show this help; after a command, the help for that\n"
          "  --version  show the version\n\n"
          "Exit status: 0 done, 1 failed, 2 wrong usage or bad setting.\n",
          out);
}

static bool is_help(const char *argument)
{
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}

static int run_verb(const struct verb *verb, int argc, char **argv)
{
    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
        if (is_help(argv[i])) {
            printf("Usage: evenkeel %s %s\n\n%s", verb->name, verb->arguments, verb->details);
            return EXIT_SUCCESS;
        }
    }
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
    const struct verb *nearest = verbs[0];
    for (size_t i = 1; i < VERB_COUNT; i++) {
        if (ek_text_distance(name, verbs[i]->name) < ek_text_distance(name, nearest->name)) {
            nearest = verbs[i];
        }
    }
    if (strcmp(name, nearest->name) != 0) {
        return refuse("unknown command '%s'; the nearest is '%s'. See `evenkeel --help`", name,
                      nearest->name);
    }
    return run_verb(nearest, argc - 1, argv + 1);
}

int main(int argc, char **argv)
{
    const int status = run(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        return fail("cannot write to standard output: %s", strerror(errno));
    }
    return status;
}
