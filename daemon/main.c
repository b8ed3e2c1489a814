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
#include "daemon/edits.h"
#include "daemon/knobs.h"
#include "daemon/log.h"
#include "daemon/news.h"
#include "daemon/watchdog.h"

#define EXIT_USAGE 2
#define CARRY_ON (-1)

struct daemon {
    struct gains gains;
    struct designs designs;
    struct streams streams;
    struct control control;
    struct knobs knobs;
    struct edits edits;
    struct bus bus;
    struct news news;
};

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
    struct daemon *daemon = context;
    sd_notifyf(false, "RELOADING=1\nMONOTONIC_USEC=%" PRIu64, clock_now_us(daemon->streams.event));
    edits_reload(&daemon->edits);
    bus_retry(&daemon->bus);
    sd_notify(false, "READY=1");
    return 0;
}

static int handle_signals(sd_event *event, struct daemon *daemon)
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
    return result < 0 ? result : sd_event_add_signal(event, NULL, SIGHUP, on_hangup, daemon);
}

static int run(struct daemon *daemon)
{
    edits_open(&daemon->edits, &daemon->streams);
    bus_open(&daemon->bus, &daemon->streams);
    news_open(&daemon->news, &daemon->control, &daemon->bus);
    log_at(LOG_INFO, "listening on %s", daemon->streams.listener.path);
    sd_notify(false, "READY=1");
    const int result = watchdog_run_loop(&daemon->streams);
    sd_notify(false, "STOPPING=1");
    news_close(&daemon->news);
    bus_close(&daemon->bus);
    edits_close(&daemon->edits);
    return result;
}

static int serve(struct settings *settings)
{
    static struct daemon daemon;
    sd_event *event = settings->event;
    int result = handle_signals(event, &daemon);
    struct ambient *ambient = result < 0 ? NULL : ambient_new(event);
    if (!ambient) {
        log_at(LOG_ERR, "cannot set up the event loop: %s",
               strerror(result < 0 ? -result : ENOMEM));
        return EXIT_FAILURE;
    }
    gains_load(&daemon.gains, event);
    namers_load(&daemon.designs.namers);
    result = streams_open(&daemon.streams, event,
                          (struct commons){settings, &daemon.gains, &daemon.designs, ambient});
    result = result < 0 ? result : control_open(&daemon.control, &daemon.streams);
    result = result < 0 ? result : knobs_open(&daemon.knobs, &daemon.streams);
    result = result < 0 ? result : run(&daemon);
    knobs_close(&daemon.knobs);
    control_close(&daemon.control);
    streams_close(&daemon.streams);
    gains_close(&daemon.gains);
    designs_clear(&daemon.designs);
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
