#include "cli/routing/options.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/arguments.h"
#include "cli/messages.h"
#include "config/text.h"

int ek_routing_read_backend(struct ek_routing *routing, const char *name)
{
    if (ek_text_same(name, "alsa")) {
        routing->backend = EK_BACKEND_ALSA;
    } else if (ek_text_same(name, "pipewire")) {
        routing->backend = EK_BACKEND_PIPEWIRE;
    } else {
        return refuse("--backend is alsa or pipewire, not '%s'", name);
    }
    return EXIT_SUCCESS;
}

static int read_root(struct ek_routing *routing, const char *path)
{
    struct stat info;
    if (!routing->system) {
        return refuse("--root needs --system");
    }
    if (!realpath(path, routing->root) || stat(routing->root, &info) < 0) {
        return fail("--root %s: %s", path, strerror(errno));
    }
    if (!S_ISDIR(info.st_mode)) {
        return fail("--root %s: %s", path, strerror(ENOTDIR));
    }
    if (strcmp(routing->root, "/") == 0) {
        routing->root[0] = '\0';
    }
    return EXIT_SUCCESS;
}

static int read_options(struct ek_routing *routing, const struct verb *verb, int argc, char **argv)
{
    static const struct option options[] = {
        {"system", no_argument, NULL, 's'},
        {"root", required_argument, NULL, 'r'},
        {"backend", required_argument, NULL, 'b'},
        {"dry-run", no_argument, NULL, 'n'},
        {0},
    };
    const char *root = NULL;
    for (int option; (option = arguments_next(argc, argv, options)) != ARGUMENTS_END;) {
        if (option == ARGUMENTS_BAD ||
            (option == 'b' && ek_routing_read_backend(routing, optarg) != EXIT_SUCCESS)) {
            return EXIT_USAGE;
        }
        routing->system |= option == 's';
        routing->dry_run |= option == 'n';
        root = option == 'r' ? optarg : root;
    }
    if (!arguments_count_fits(verb, argc, 0, 0)) {
        return EXIT_USAGE;
    }
    const char *home = getenv("HOME");
    if (root) {
        return read_root(routing, root);
    }
    if (!routing->system && (!home || *home != '/')) {
        return fail("HOME does not name a home folder; for all users, add --system");
    }
    return EXIT_SUCCESS;
}

int ek_routing_run(const struct verb *verb, int argc, char **argv,
                   bool (*action)(struct ek_routing *routing))
{
    struct ek_routing routing = {0};
    const int status = read_options(&routing, verb, argc, argv);
    if (status != EXIT_SUCCESS) {
        return status;
    }
    return action(&routing) ? EXIT_SUCCESS : EXIT_FAILURE;
}
