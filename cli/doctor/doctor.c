#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/arguments.h"
#include "cli/doctor/checks.h"
#include "cli/doctor/commands.h"
#include "cli/messages.h"
#include "cli/routing/built.h"
#include "cli/routing/options.h"
#include "stream/address.h"

/* Every check has a limit of its own. This one is for what none foresees, such as a dead mount. */
#define PATIENCE_S 90

struct request {
    struct ek_routing routing;
    const char *pcm;
};

static void give_up(int signal)
{
    (void)signal;
    static const char message[] = "FAULT The next check hangs, perhaps on a file or a device.\n";
    _exit(write(STDOUT_FILENO, message, sizeof message - 1) < 0 ? EXIT_USAGE : EXIT_FAILURE);
}

/* `name` is a socket's whole path, or one below the user's runtime folder. */
static bool server_listens(const char *name)
{
    const char *runtime = *name == '/' ? "" : getenv("XDG_RUNTIME_DIR");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", runtime ? runtime : "", name);
    return runtime && ek_socket_listens(path);
}

static bool pipewire_listens(void)
{
    const char *remote = getenv("PIPEWIRE_REMOTE");
    return server_listens(remote && *remote ? remote : "pipewire-0");
}

static void explain_no_pipewire(void)
{
    if (!is_on_path("pw-dump")) {
        find(FAULT, "PipeWire cannot be checked without its tool pw-dump.");
        prescribe_package("pipewire-bin", "pipewire-utils", "pipewire");
        return;
    }
    find(FAULT, "PipeWire %s.", pipewire_listens() ? "does not answer" : "is not running");
    prescribe("systemctl --user restart pipewire");
}

static void check_alsa_alone(const struct remote *daemon, const struct request *request)
{
    if (request->routing.backend == EK_BACKEND_ANY && server_listens("pulse/native")) {
        find(FAULT, "Wrong stack: most programs play through PulseAudio, for which Evenkeel has "
                    "no module.");
        advise("PipeWire can take its place. Then log in again, and enable Evenkeel:");
        prescribe_package("pipewire-audio", "--allowerasing pipewire-pulseaudio", "pipewire-pulse");
        return;
    }
#if EK_HAVE_ALSA
    if (request->routing.backend == EK_BACKEND_ANY && alsa_default_route() == ALSA_TO_SERVER) {
        find(FAULT, "ALSA's default leads to a sound server, but none is running with a device.");
        prescribe("systemctl --user restart pipewire wireplumber");
        return;
    }
    check_alsa(daemon, request->pcm ? request->pcm : "default");
#else
    (void)daemon;
    find(FAULT, "Wrong stack: sound goes through ALSA, and this Evenkeel was built without it.");
    advise("Start PipeWire, or build Evenkeel with -Dalsa=enabled:");
    prescribe("systemctl --user start pipewire wireplumber");
#endif
}

/* As for `enable`, a PipeWire without sinks serves only video. */
static void check_path(const struct remote *daemon, const struct request *request)
{
    const enum ek_backend backend = request->routing.backend;
    json_object *dump = backend == EK_BACKEND_ALSA ? NULL : ek_session_dump();
    struct ek_session session;
    ek_session_parse(&session, dump);
    if (dump && (session.has_sinks || backend == EK_BACKEND_PIPEWIRE)) {
        check_pipewire(daemon, dump);
    } else if (!dump && backend != EK_BACKEND_ALSA &&
               (backend == EK_BACKEND_PIPEWIRE || pipewire_listens())) {
        explain_no_pipewire();
    } else {
        check_alsa_alone(daemon, request);
    }
    json_object_put(dump);
}

static bool read_request(int argc, char **argv, struct request *request)
{
    static const struct option options[] = {
        {"backend", required_argument, NULL, 'b'},
        {"device", required_argument, NULL, 'd'},
        {0},
    };
    for (int option; (option = arguments_next(argc, argv, options)) != ARGUMENTS_END;) {
        if (option == ARGUMENTS_BAD ||
            (option == 'b' && ek_routing_read_backend(&request->routing, optarg) != EXIT_SUCCESS)) {
            return false;
        }
        request->pcm = option == 'd' ? optarg : request->pcm;
    }
    if (request->pcm && request->routing.backend == EK_BACKEND_PIPEWIRE) {
        say("--device names an ALSA PCM, so it cannot go with --backend pipewire");
        return false;
    }
    request->routing.backend = request->pcm ? EK_BACKEND_ALSA : request->routing.backend;
    return arguments_count_fits(&verb_doctor, argc, 0, 0);
}

static int run(int argc, char **argv)
{
    struct request request = {0};
    if (!read_request(argc, argv, &request)) {
        return EXIT_USAGE;
    }
    signal(SIGALRM, give_up);
    alarm(PATIENCE_S);
    struct remote daemon;
    check_daemon(&daemon);
    check_settings(&daemon);
    check_path(&daemon, &request);
    remote_close(&daemon);
    const unsigned faults = faults_found();
    if (faults == 0) {
        puts("\nAll is well.");
        return EXIT_SUCCESS;
    }
    printf("\n%u fault%s. Mend from the top, then run this again.\n", faults,
           faults > 1 ? "s" : "");
    return EXIT_FAILURE;
}

const struct verb verb_doctor = {
    .name = "doctor",
    .arguments = "[--backend alsa|pipewire] [--device PCM]",
    .summary = "say why sound is not processed, and how to mend it",
    .details =
        "Checks the daemon, the settings and the way to the device, and then plays a second\n"
        "of silence along that way. Gives a command for each fault, and changes nothing.\n"
        "The exit status is 0 if all is well, and 1 if not.\n\n"
        "  --backend NAME  check alsa or pipewire, whichever is in use\n"
        "  --device PCM    check this ALSA PCM, not the default\n",
    .run = run,
};
