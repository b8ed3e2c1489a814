/* The whole daemon, and a script for streams that may say anything in well-formed letters. */
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "stream/protocol.h"
#include "stream/setup.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/host.h"
#include "tests/fuzz/script.h"

#define RATE EK_MIN_RATE
#define RING_FRAMES ek_ring_frames(&format, SIZE_MAX)
#define TICK_FRAMES (RATE / EK_TICKS_PER_SECOND)

/* No range in the table lets the leveller go further. */
#define MAX_GAIN_DB 40

static struct ek_format format;

static struct peer {
    int socket;
    int memfd;
    struct ek_shared *shared;
    struct ek_hello hello;
    struct ek_tick tick;
    uint32_t settings_checked;
} peers[2], *peer;

static void check_settings(void)
{
    static struct ek_pushed_settings pushed;
    static struct ek_settings scratch;
    const uint32_t serial = ek_mailbox_serial(peer->shared->settings);
    if (serial == peer->settings_checked ||
        !ek_mailbox_read(peer->shared->settings, serial, &pushed, sizeof pushed)) {
        return;
    }
    peer->settings_checked = serial;
    char *rest = pushed.text;
    for (size_t row = 0; row < ek_param_count; row++) {
        char *line = strsep(&rest, "\n");
        REQUIRE(rest && strcmp(strsep(&line, " "), ek_params[row].key) == 0 && line);
        REQUIRE(ek_param_parse(&ek_params[row], line, &scratch, NULL) == 0);
    }
}

static void check_steering(const struct ek_shared *shared)
{
    struct ek_steering got;
    if (ek_mailbox_read(shared->steering, ek_mailbox_serial(shared->steering), &got, sizeof got)) {
        REQUIRE(fabsf(got.gain_db) <= MAX_GAIN_DB);
        REQUIRE(got.share_db <= 0 && got.duck_db <= 0);
        REQUIRE(got.headroom_db >= 0 && got.ambient_db >= 0);
        REQUIRE(isfinite(got.share_db + got.duck_db + got.headroom_db + got.ambient_db));
        REQUIRE(isfinite(got.recall.loudness_lufs + got.recall.trim_db + got.recall.heard_s));
    }
}

static void let_daemon_answer(void)
{
    host_settle();
    for (size_t i = 0; i < COUNT(peers); i++) {
        check_steering(peers[i].shared);
    }
    check_settings();
}

static void send_with_memfd(void *bytes, size_t size)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof peer->memfd)] = {0};
    const struct cmsghdr header = {.cmsg_len = CMSG_LEN(sizeof peer->memfd),
                                   .cmsg_level = SOL_SOCKET,
                                   .cmsg_type = SCM_RIGHTS};
    memcpy(control, &header, sizeof header);
    memcpy(control + CMSG_LEN(0), &peer->memfd, sizeof peer->memfd);
    const struct msghdr message = {.msg_iov = &(struct iovec){bytes, size},
                                   .msg_iovlen = 1,
                                   .msg_control = control,
                                   .msg_controllen = sizeof control};
    sendmsg(peer->socket, &message, MSG_NOSIGNAL);
    let_daemon_answer();
}

static void take_name(char **arguments, char *name, size_t size)
{
    const char *word = *arguments ? strsep(arguments, ",") : "";
    memset(name, 0, size);
    memcpy(name, word, strnlen(word, size));
}

/* hello PATCH... APP,DEVICE,ROLE,MIX,ENTRY;ENTRY... */
static void greet(char *arguments)
{
    struct ek_hello *hello = &peer->hello;
    hello->serial++;
    script_patch(&arguments, hello, offsetof(struct ek_hello, app));
    take_name(&arguments, hello->app, sizeof hello->app);
    take_name(&arguments, hello->device, sizeof hello->device);
    take_name(&arguments, hello->role, sizeof hello->role);
    take_name(&arguments, hello->mix, sizeof hello->mix);
    snprintf(hello->entries, sizeof hello->entries, "%s", arguments ? arguments : "");
    send_with_memfd(hello, offsetof(struct ek_hello, entries) + strlen(hello->entries) + 1);
}

/* cut SIZE: that many bytes of the last hello. */
static void greet_in_part(char *arguments)
{
    send_with_memfd(&peer->hello, script_word(&arguments) % (sizeof peer->hello + 1));
}

static void fill_rings(const float samples[2], size_t from)
{
    for (size_t ring = 0; ring < (size_t)EK_TAP_COUNT * format.channels; ring++) {
        const size_t offset =
            ek_ring_offset(&format, RING_FRAMES, ring % EK_TAP_COUNT, ring / EK_TAP_COUNT);
        float *start = (float *)((char *)peer->shared + offset);
        const size_t last = RING_FRAMES - 1;
        for (size_t i = from; i < from + TICK_FRAMES; i++) {
            start[i & last] = samples[i / 4 % 2];
        }
    }
}

/* ticks COUNT SAMPLE SAMPLE PATCH...: ticks of a square wave between those values. */
static void play(char *arguments)
{
    const uint32_t count = script_word(&arguments) % (EK_TICK_SLOTS + 8);
    uint32_t bits[2];
    float samples[2];
    bits[0] = script_word(&arguments);
    bits[1] = script_word(&arguments);
    memcpy(samples, bits, sizeof samples);
    for (uint32_t i = 0; i < count; i++) {
        struct ek_tick *tick = &peer->tick;
        char *patches = arguments;
        fill_rings(samples, tick->end_frame);
        peer->shared->frames_begun = tick->end_frame += TICK_FRAMES;
        script_patch(&patches, tick, sizeof *tick);
        const uint32_t number = ++peer->shared->ticks;
        ek_mailbox_post(peer->shared->tick[number % EK_TICK_SLOTS], number, tick, sizeof *tick);
    }
    send(peer->socket, "", 1, MSG_NOSIGNAL);
    let_daemon_answer();
}

/* garble PATCH...: straight into the shared memory. */
static void garble(char *arguments)
{
    script_patch(&arguments, peer->shared, sizeof *peer->shared);
}

/* peer NUMBER: which of the clients the next lines are for. */
static void choose_peer(char *arguments)
{
    peer = &peers[script_word(&arguments) % COUNT(peers)];
}

static void open_peer(void)
{
    const size_t size = ek_shared_size(&format, RING_FRAMES);
    *peer = (struct peer){
        .socket = host_connect(EK_STREAMS_SOCKET),
        .memfd = memfd_create("fuzz", MFD_ALLOW_SEALING),
        .hello = {EK_PROTOCOL_MAGIC, EK_PROTOCOL_VERSION, .backend = EK_BACKEND_ALSA,
                  .rate = format.rate, .channels = format.channels},
        .tick = {.frames = TICK_FRAMES, .flags = EK_TICK_LEVELLING | EK_TICK_FOLLOWING},
    };
    REQUIRE(ftruncate(peer->memfd, (off_t)size) == 0);
    REQUIRE(fcntl(peer->memfd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) == 0);
    peer->shared = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, peer->memfd, 0);
    REQUIRE(peer->shared != MAP_FAILED);
}

void hosted_input(const uint8_t *data, size_t size)
{
    static const struct script_verb verbs[] = {
        {"hello", greet},   {"cut", greet_in_part}, {"ticks", play},
        {"garble", garble}, {"peer", choose_peer},
    };
    format = ek_format_default(RATE, 2);
    for (size_t i = COUNT(peers); i-- > 0;) {
        peer = &peers[i];
        open_peer();
    }
    script_run(data, size, verbs, COUNT(verbs));
    for (size_t i = 0; i < COUNT(peers); i++) {
        close(peers[i].socket);
        close(peers[i].memfd);
        munmap(peers[i].shared, ek_shared_size(&format, RING_FRAMES));
    }
}
