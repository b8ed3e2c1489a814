/* A real stream, and a script for a daemon that may say anything in well-formed letters. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "dsp/units.h"
#include "stream/address.h"
#include "stream/protocol.h"
#include "stream/stream.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/script.h"

#define RATE EK_MIN_RATE
#define TICK_FRAMES (RATE / EK_TICKS_PER_SECOND)

static struct ek_setup *setup;

static struct {
    struct ek_stream *stream;
    int socket;
    struct ek_shared *shared;
    struct ek_steering steering;
    struct ek_pushed_design design;
    float ceiling_db; /* the highest that has been in force */
} now;

static void post(_Atomic uint32_t *mailbox, const void *letter, size_t size)
{
    ek_mailbox_post(mailbox, ek_mailbox_serial(mailbox) + 1, letter, size);
}

/* play DEPTH: a tick of sound, that many dB below full scale. */
static void play(char *arguments)
{
    const float gain = ek_db_to_gain(-(float)(script_word(&arguments) % 128));
    float left[TICK_FRAMES];
    float right[TICK_FRAMES];
    for (size_t i = 0; i < TICK_FRAMES; i++) {
        left[i] = gain * ((float)(i % 16) / 8 - 1);
        right[i] = gain * ((float)(i % 50) / 25 - 1);
    }
    float *const channels[] = {left, right};
    ek_stream_process(now.stream, (const float *const *)channels, channels, TICK_FRAMES);

    const struct ek_chain_params *params = &ek_stream_settings(now.stream)->chain;
    const bool limited = params->limiter.enabled && !params->bypass;
    now.ceiling_db = limited ? fmaxf(now.ceiling_db, params->limiter.ceiling_db) : INFINITY;
    const float most = powf(10, (now.ceiling_db + 0.001F) / 20);
    for (size_t i = 0; i < TICK_FRAMES; i++) {
        REQUIRE(isfinite(left[i]) && fabsf(left[i]) <= most);
        REQUIRE(isfinite(right[i]) && fabsf(right[i]) <= most);
    }
}

/* steering PATCH...: an answer to the latest tick. */
static void push_steering(char *arguments)
{
    now.steering.settings_serial = ek_mailbox_serial(now.shared->settings);
    now.steering.ticks = now.shared->ticks;
    script_patch(&arguments, &now.steering, sizeof now.steering);
    post(now.shared->steering, &now.steering, sizeof now.steering);
}

/* settings KEY VALUE;KEY VALUE... */
static void push_settings(char *arguments)
{
    static struct ek_pushed_settings pushed;
    pushed.hello_serial = now.steering.hello_serial;
    snprintf(pushed.text, sizeof pushed.text, "%s", arguments);
    post(now.shared->settings, &pushed, sizeof pushed);
}

/* design PATCH... */
static void push_design(char *arguments)
{
    script_patch(&arguments, &now.design, sizeof now.design);
    post(now.shared->design, &now.design, sizeof now.design);
}

/* garble PATCH...: straight into the shared memory. */
static void garble(char *arguments)
{
    script_patch(&arguments, now.shared, sizeof *now.shared);
}

/* seek: the player stops, and starts again. */
static void seek(char *arguments) /* NOLINT(readability-non-const-parameter) */
{
    (void)arguments;
    ek_stream_reset(now.stream);
    play("0");
}

/* leave: the daemon hangs up. */
static void leave(char *arguments) /* NOLINT(readability-non-const-parameter) */
{
    (void)arguments;
    shutdown(now.socket, SHUT_RDWR);
}

static void take_hello(void)
{
    static struct ek_hello hello;
    int memfd = -1;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof memfd)];
    struct msghdr message = {.msg_iov = &(struct iovec){&hello, sizeof hello},
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    REQUIRE(recvmsg(now.socket, &message, 0) > 0 && CMSG_FIRSTHDR(&message));
    memcpy(&memfd, control + CMSG_LEN(0), sizeof memfd);
    now.shared = mmap(NULL, sizeof *now.shared, PROT_READ | PROT_WRITE, MAP_SHARED, memfd, 0);
    REQUIRE(now.shared != MAP_FAILED);
    close(memfd);
    now.steering.hello_serial = hello.serial;
}

/* Only after the stream has opened: opening would wait for an answer. */
static void await_stream(void)
{
    struct sockaddr_un address;
    const int listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0);
    REQUIRE(ek_socket_address(fuzz_path(EK_STREAMS_SOCKET), &address));
    REQUIRE(bind(listener, (struct sockaddr *)&address, sizeof address) == 0);
    REQUIRE(listen(listener, 1) == 0);
    static float silence[TICK_FRAMES];
    float *const channels[] = {silence, silence};
    for (int tick = 0; (now.socket = accept(listener, NULL, NULL)) < 0; tick++) {
        REQUIRE(tick < 10 * EK_TICKS_PER_SECOND);
        ek_stream_process(now.stream, (const float *const *)channels, channels, TICK_FRAMES);
    }
    close(listener);
    unlink(address.sun_path);
    take_hello();
}

static int try_input(const uint8_t *data, size_t size)
{
    static const struct script_verb verbs[] = {
        {"play", play},          {"steering", push_steering}, {"settings", push_settings},
        {"design", push_design}, {"garble", garble},          {"seek", seek},
        {"leave", leave},
    };
    const struct ek_format format = ek_format_default(RATE, 2);
    memset(&now, 0, sizeof now);
    now.stream = ek_stream_new(setup, &format, format.rate);
    REQUIRE(now.stream);
    now.ceiling_db = ek_stream_settings(now.stream)->chain.limiter.ceiling_db;
    await_stream();
    script_run(data, size, verbs, COUNT(verbs));
    play("0");
    fuzz_check_settings(ek_stream_settings(now.stream));
    ek_stream_free(now.stream);
    munmap(now.shared, sizeof *now.shared);
    close(now.socket);
    return 0;
}

int main(int argc, char **argv)
{
    fuzz_make_world();
    /* Few stages, so that the second until the stream connects is cheap. */
    const char *const assignments[] = {"limiter.enabled=on", NULL};
    setup = ek_setup_load(&(struct ek_setup_options){
        .backend = EK_BACKEND_ALSA, .preset = "flat", .assignments = assignments});
    REQUIRE(setup);
    return LLVMFuzzerRunDriver(&argc, &argv, try_input);
}
