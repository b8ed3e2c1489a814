/* evenkeeld: measures each stream's loudness, steers its gain, and holds the live settings. */
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "daemon/clock.h"
#include "daemon/control.h"
#include "daemon/knobs.h"
#include "daemon/log.h"
#include "daemon/watchdog.h"

#define EXIT_USAGE 2
#define CARRY_ON (-1)

static const char usage[] =
    "Usage: evenkeeld [--config FILE]\n"
    "\n"
    "Measures the loudness of every Evenkeel stream and steers its gain. Runs in the foreground.\n"
    "\n"
    "  --config FILE  read this file instead of searching for config files\n"
    "  --help         show this help\n"
    "  --version      show the version\n";

/* Returns CARRY_ON or an exit status. */
static int read_options(int argc, char **argv, const char **config_path)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
        if (option == 'c') {
            *config_path = optarg;
        } else if (option == 'h' || option == 'V') {
            fputs(option == 'h' ? usage : "evenkeeld " EK_VERSION "\n", stdout);
            return EXIT_SUCCESS;
        } else {
            log_at(LOG_ERR, "see evenkeeld --help");
            return EXIT_USAGE;
        }
    }
    if (optind < argc) {
        log_at(LOG_ERR, "unexpected argument '%s'; see evenkeeld --help", argv[optind]);
        return EXIT_USAGE;
    }
    return CARRY_ON;
}

static int on_hangup(sd_event_source *source, const struct signalfd_siginfo *info, void *context)
{
    (void)source;
    (void)info;
    struct streams *streams = context;
    sd_notifyf(false, "RELOADING=1\nMONOTONIC_USEC=%" PRIu64, clock_now_us(streams->event));
    settings_refresh(streams->commons.settings);
    streams_push_settings(streams);
    sd_notify(false, "READY=1");
    return 0;
}

static int handle_signals(sd_event *event, struct streams *streams)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGHUP);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    signal(SIGPIPE, SIG_IGN);

    /* Without a handler, a signal ends the loop. */
    int result = sd_event_add_signal(event, NULL, SIGINT, NULL, NULL);
    result = result < 0 ? result : sd_event_add_signal(event, NULL, SIGTERM, NULL, NULL);
    return result < 0 ? result : sd_event_add_signal(event, NULL, SIGHUP, on_hangup, streams);
}

static int serve(struct settings *settings)
{
    static struct gains gains;
    static struct designs designs;
    static struct streams streams;
    static struct control control;
    static struct knobs knobs;
    sd_event *event = settings->event;
    int result = handle_signals(event, &streams);
    struct ambient *ambient = result < 0 ? NULL : ambient_new(event);
    if (!ambient) {
        log_at(LOG_ERR, "cannot set up the event loop: %s",
               strerror(result < 0 ? -result : ENOMEM));
        return EXIT_FAILURE;
    }
    gains_load(&gains, event);
    result = streams_open(&streams, event, (struct commons){settings, &gains, &designs, ambient});
    result = result < 0 ? result : control_open(&control, &streams);
    result = result < 0 ? result : knobs_open(&knobs, &streams);
    if (result >= 0) {
        log_at(LOG_INFO, "listening on %s", streams.listener.path);
        sd_notify(false, "READY=1");
        result = watchdog_run_loop(&streams);
        sd_notify(false, "STOPPING=1");
    }
    knobs_close(&knobs);
    control_close(&control);
    streams_close(&streams);
    gains_close(&gains);
    designs_clear(&designs);
    ambient_free(ambient);
    return result < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    const char *config_path = NULL;
    int status = read_options(argc, argv, &config_path);
    if (status != CARRY_ON) {
        return status;
    }
    /* Every user has to reach the sockets and the saved changes, whatever init passed on. */
    umask(022);
    const int lock = listener_lock_folder();
    if (lock < 0) {
        return EXIT_FAILURE;
    }
    sd_event *event = NULL;
    const int error = sd_event_default(&event);
    if (error < 0) {
        log_at(LOG_ERR, "cannot make an event loop: %s", strerror(-error));
        return EXIT_FAILURE;
    }
    /* Whoever names a file is there to mend it. An unattended machine plays on without the line. */
    static struct settings settings;
    const int faults = settings_load(&settings, event, config_path);
    status = faults > 0 && config_path ? EXIT_USAGE : serve(&settings);
    settings_free(&settings);
    sd_event_unref(event);
    close(lock);
    return status;
}
