#include <stdio.h>

#include "cli/arguments.h"
#include "cli/current.h"
#include "cli/messages.h"
#include "cli/remote.h"
#include "config/text.h"

static const char *mode_of(const struct ek_chain_params *chain)
{
    return !chain->bypass ? "off" : chain->bypass_matched ? "matched" : "on";
}

/* Both keys change in one call, so that no stream ever plays the wrong kind of bypass. */
static int change(const char *mode, const struct ek_chain_params *now)
{
    if (ek_text_same(mode, "matched")) {
        return remote_change("Set", (char *[]){"bypass_matched=on", "bypass=on", NULL});
    }
    struct ek_settings wanted = {0};
    if (ek_param_parse(ek_param_find("bypass", NULL), mode, &wanted, NULL) < 0) {
        return refuse("bypass: '%.100s' is not one of the choices; allowed: off, on, matched",
                      mode);
    }
    return remote_change("Set",
                         (char *[]){wanted.chain.bypass ? "bypass=on" : "bypass=off",
                                    now->bypass_matched ? "bypass_matched=off" : NULL, NULL});
}

static int run(int argc, char **argv)
{
    if (!arguments_read(&verb_bypass, argc, argv, 0, 1, NULL)) {
        return EXIT_USAGE;
    }
    const struct current *current = current_load();
    if (!current) {
        return EXIT_FAILURE;
    }
    if (argv[optind]) {
        return change(argv[optind], &current->settings.chain);
    }
    puts(mode_of(&current->settings.chain));
    return EXIT_SUCCESS;
}

const struct verb verb_bypass = {
    .name = "bypass",
    .arguments = "[on|off|matched]",
    .summary = "switch all processing off, or on again",
    .details = "While bypass is on, sound passes unprocessed; the latency and output.volume stay.\n"
               "With matched, it also plays as loud as the processed sound would, for a fair\n"
               "comparison. It is kept across restarts. Without an argument, shows the mode.\n",
    .run = run,
};
