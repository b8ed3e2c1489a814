#include "cli/arguments.h"

#include <math.h>

#include "cli/messages.h"
#include "config/number.h"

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

bool arguments_number(const char *option, const char *unit, float least, float most, float *value)
{
    const char *fault = ek_number_parse(optarg, unit, value);
    if (!fault && *value >= least && *value <= most) {
        return true;
    }
    say("%s %s: %s; it takes %g to %g%s%s", option, optarg, fault ? fault : "out of range", least,
        most, *unit ? " " : "", unit);
    return false;
}

bool arguments_whole(const char *option, unsigned least, unsigned most, unsigned *value)
{
    float number = 0;
    if (!arguments_number(option, "", (float)least, (float)most, &number)) {
        return false;
    }
    if (number != floorf(number)) {
        say("%s %s: not a whole number", option, optarg);
        return false;
    }
    *value = (unsigned)number;
    return true;
}
