#include "tests/fuzz/host.h"

#include <fcntl.h>
#include <signal.h>
#include <systemd/sd-event.h>

#include "stream/address.h"
#include "tests/fuzz/fuzz.h"

/* For libFuzzer, and for timers that the event loop opens when it first needs them. */
#define SPARE_DESCRIPTORS 6

int __real_main(int argc, char **argv);
int __wrap_main(int argc, char **argv);
int __wrap_sd_event_loop(sd_event *event);

static int own_argc;
static char **own_argv;
static sd_event *daemon_event;
static int idle_descriptors;

int host_connect(const char *name)
{
    struct sockaddr_un address;
    const int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0);
    REQUIRE(ek_socket_address(fuzz_path(name), &address));
    REQUIRE(connect(fd, (struct sockaddr *)&address, sizeof address) == 0);
    return fd;
}

void host_settle(void)
{
    for (int turn = 0; sd_event_run(daemon_event, 0) > 0; turn++) {
        REQUIRE(turn < 1000);
    }
}

static int count_descriptors(void)
{
    int count = 0;
    for (int fd = 0; fd < 48; fd++) {
        count += fcntl(fd, F_GETFD) >= 0;
    }
    return count;
}

static int try_input(const uint8_t *data, size_t size)
{
    hosted_input(data, size);
    host_settle();
    REQUIRE(count_descriptors() <= idle_descriptors + SPARE_DESCRIPTORS);
    return 0;
}

int __wrap_sd_event_loop(sd_event *event)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    daemon_event = event;
    idle_descriptors = count_descriptors();
    return LLVMFuzzerRunDriver(&own_argc, &own_argv, try_input);
}

int __wrap_main(int argc, char **argv)
{
    own_argc = argc;
    own_argv = argv;
    fuzz_make_world();
    return __real_main(1, (char *[]){argv[0], NULL});
}
