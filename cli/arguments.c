#include "cli/arguments.h"

#include "cli/messages.h"

int arguments_next(int argc, char **argv, const struct option *options)
{
    opterr = 0;
    const int option = getopt_long(argc, argv, ":", options, NULL);
    if (option == ':') {
        say("%s needs a value", argv[optind - 1]);
        return ARGUMENTS_BAD;
    }
    if (option == ARGUMENTS_BAD) {
        const char letter[] = {'-', (char)optopt, '\0'};
        say("unknown option '%s'; see `evenkeel %s --help`", optopt ? letter : argv[optind - 1],
            argv[0]);
    }
    return option;
}

bool arguments_count_fits(const struct verb *verb, int argc, int least, int most)
{
    const int count = argc - optind;
    if (count < least || count > most) {
        say("too %s arguments; usage: evenkeel %s %s", count < least ? "few" : "many", verb->name,
            verb->arguments);
        return false;
    }
    return true;
}

bool arguments_read(const struct verb *verb, int argc, char **argv, int least, int most, bool *json)
{
    static const struct option options[] = {{"json", no_argument, NULL, 'j'}, {0}};
    for (int option; (option = arguments_next(argc, argv, options + !json)) != ARGUMENTS_END;) {
        if (option == ARGUMENTS_BAD || !json) {
            return false;
        }
        *json = true;
    }
    return arguments_count_fits(verb, argc, least, most);
}
