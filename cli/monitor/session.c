#include "cli/monitor/session.h"

#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <unistd.h>

#include "cli/messages.h"
#include "cli/monitor/canvas.h"
#include "cli/monitor/keys.h"
#include "cli/monitor/screen.h"

/* A signal that comes just before the wait is seen after this long. */
#define FRAME_MS 100

static volatile sig_atomic_t is_ending;

static void on_signal(int number)
{
    (void)number;
    is_ending = true;
}

/* ncurses looks after SIGWINCH and SIGTSTP itself. */
static void catch_signals(void)
{
    static const int endings[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    for (size_t i = 0; i < sizeof endings / sizeof endings[0]; i++) {
        sigaction(endings[i], &(struct sigaction){.sa_handler = on_signal}, NULL);
    }
}

static void watch(struct feed *feed)
{
    while (!is_ending) {
        feed_update(feed);
        for (int key; (key = canvas_key()) != ERR;) {
            if (!keys_obey(feed, key)) {
                return;
            }
        }
        screen_draw(feed);

        struct pollfd waits[] = {{.fd = STDIN_FILENO, .events = POLLIN}, feed_descriptor(feed)};
        poll(waits, 2, FRAME_MS);
        if (waits[0].revents & ~POLLIN) {
            return; /* the terminal has gone */
        }
    }
}

int session_watch(void)
{
    if (!isatty(STDOUT_FILENO) || !isatty(STDIN_FILENO)) {
        return fail("the monitor needs a terminal, and standard %s is none. Over ssh, use "
                    "`ssh -t`; in a script, `evenkeel status --json`",
                    isatty(STDOUT_FILENO) ? "input" : "output");
    }
    setlocale(LC_CTYPE, "");
    catch_signals();
    if (!canvas_open()) {
        const char *kind = getenv("TERM");
        return fail("cannot draw on a terminal of type '%s'; try TERM=xterm or TERM=vt100",
                    kind ? kind : "");
    }
    static struct feed feed;
    watch(&feed);
    feed_close(&feed);
    canvas_close();
    return EXIT_SUCCESS;
}
