#include "stream/link.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "stream/entries.h"

#define SEND_FLAGS (MSG_DONTWAIT | MSG_NOSIGNAL)

/* Players open a device several times over, so a daemon that is stuck gets the long wait once. */
#define FIRST_ANSWER_MS 100
#define DOUBTED_ANSWER_MS 10
#define DOUBT_S 5

/* No gain or offset reaches this. */
#define MOST_GAIN_DB 100.0F
#define DAY_S 86400

static _Atomic uint32_t doubted_until_s;

static void unshare_memory(struct ek_link *link)
{
    ek_descriptor_close(&link->memfd);
    if (link->shared) {
        munmap(link->shared, ek_shared_size(&link->format, link->ring_frames));
        link->shared = NULL;
    }
}

static bool share_memory(struct ek_link *link)
{
    if (link->shared && ek_descriptor_get(&link->memfd) >= 0) {
        return true;
    }
    unshare_memory(link);
    link->steering_serial = link->settings_seen = link->design_serial = 0;
    const size_t size = ek_shared_size(&link->format, link->ring_frames);
    /* With its size sealed, neither side can make the other's mapping fault. */
    if (ek_descriptor_take(&link->memfd,
                           memfd_create("evenkeel", MFD_CLOEXEC | MFD_ALLOW_SEALING)) &&
        ftruncate(link->memfd.fd, (off_t)size) == 0 &&
        fcntl(link->memfd.fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) == 0) {
        void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, link->memfd.fd, 0);
        link->shared = memory == MAP_FAILED ? NULL : memory;
    }
    return link->shared != NULL;
}

static void *rings_of(const struct ek_link *link)
{
    return (char *)link->shared + ek_ring_offset(&link->format, link->ring_frames, EK_TAP_INPUT, 0);
}

static size_t rings_size(const struct ek_link *link)
{
    return ek_shared_size(&link->format, link->ring_frames) -
           ek_ring_offset(&link->format, link->ring_frames, EK_TAP_INPUT, 0);
}

void ek_link_open(struct ek_link *link, const struct ek_format *format, size_t burst_frames)
{
    link->format = *format;
    link->ring_frames = ek_ring_frames(format, burst_frames);
    link->pid = getpid();
    link->socket = link->memfd = EK_NO_DESCRIPTOR;
}

void ek_link_check(struct ek_link *link)
{
    const pid_t pid = link->pid ? getpid() : 0;
    if (pid != link->pid) {
        link->pid = pid;
        ek_descriptor_close(&link->socket);
        unshare_memory(link);
    }
    ek_descriptor_get(&link->socket);
}

void ek_link_close(struct ek_link *link)
{
    ek_link_check(link);
    if (ek_link_connected(link)) {
        /* A child of the host may hold the socket open, and a stuck daemon's queue the memory. */
        shutdown(link->socket.fd, SHUT_WR);
        if (!link->answered) {
            madvise(rings_of(link), rings_size(link), MADV_REMOVE);
        }
    }
    ek_descriptor_close(&link->socket);
    unshare_memory(link);
    link->pid = 0;
}

bool ek_link_connected(const struct ek_link *link)
{
    return link->socket.fd >= 0;
}

void ek_link_await_answer(struct ek_link *link)
{
    if (!ek_link_connected(link)) {
        return;
    }
    memset(rings_of(link), 0, rings_size(link));

    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    const bool doubted = (uint32_t)now.tv_sec < doubted_until_s;
    struct pollfd answer = {.fd = link->socket.fd, .events = POLLIN};
    const int ready = poll(&answer, 1, doubted ? DOUBTED_ANSWER_MS : FIRST_ANSWER_MS);
    char byte;
    if (ready > 0) {
        doubted_until_s = 0;
        if (recv(link->socket.fd, &byte, 1, MSG_DONTWAIT) <= 0) {
            ek_descriptor_close(&link->socket);
        }
    } else if (ready == 0 && !doubted) {
        doubted_until_s = (uint32_t)now.tv_sec + DOUBT_S;
    }
}

static void connect_to_any(struct ek_link *link, const struct ek_setup *setup)
{
    ek_descriptor_take(&link->socket,
                       socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    for (size_t i = 0; ek_link_connected(link) && i < setup->address_count; i++) {
        const struct sockaddr_un *address = &setup->addresses[i];
        if (connect(link->socket.fd, (const struct sockaddr *)address, sizeof *address) == 0) {
            return;
        }
    }
    ek_descriptor_close(&link->socket);
}

/* `memfd` goes along unless it is negative. */
static bool send_hello(int socket, struct ek_hello *hello, int memfd)
{
    union {
        struct cmsghdr header;
        char bytes[CMSG_SPACE(sizeof memfd)];
    } control;
    memset(&control, 0, sizeof control);
    struct iovec data = {hello, offsetof(struct ek_hello, entries) + strlen(hello->entries) + 1};
    struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1};
    if (memfd >= 0) {
        control.header.cmsg_level = SOL_SOCKET;
        control.header.cmsg_type = SCM_RIGHTS;
        control.header.cmsg_len = CMSG_LEN(sizeof memfd);
        memcpy(control.bytes + CMSG_LEN(0), &memfd, sizeof memfd);
        message.msg_control = &control;
        message.msg_controllen = sizeof control;
    }
    return sendmsg(socket, &message, SEND_FLAGS) >= 0;
}

void ek_link_greet(struct ek_link *link, struct ek_setup *setup, uint32_t ticks,
                   const struct ek_law_memory *memory)
{
    ek_link_check(link);
    const bool first = !ek_link_connected(link);
    if (first && link->pid && share_memory(link)) {
        connect_to_any(link, setup);
    }
    if (!ek_link_connected(link)) {
        return;
    }
    struct ek_hello *hello = &setup->hello;
    hello->serial = ++link->hello_serial;
    hello->rate = link->format.rate;
    hello->channels = link->format.channels;
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        hello->position[c] = (uint8_t)link->format.position[c];
    }
    hello->ticks = ticks;
    hello->memory = *memory;
    atomic_store(&link->shared->ticks, ticks);
    link->hello_owed = !send_hello(link->socket.fd, hello, first ? link->memfd.fd : -1);
    if (first && link->hello_owed) {
        ek_descriptor_close(&link->socket);
    }
}

void ek_link_tap(struct ek_link *link, enum ek_tap tap, const struct ek_block *block)
{
    if (!ek_link_connected(link)) {
        return;
    }
    const size_t ring_frames = link->ring_frames;
    const size_t at = link->frames[tap] & (ring_frames - 1);
    const size_t first = block->frames < ring_frames - at ? block->frames : ring_frames - at;
    link->frames[tap] += (uint32_t)block->frames;
    atomic_store_explicit(&link->shared->frames_begun, link->frames[tap], memory_order_relaxed);
    atomic_thread_fence(memory_order_release);

    float *ring =
        (float *)((char *)link->shared + ek_ring_offset(&link->format, link->ring_frames, tap, 0));
    for (size_t c = 0; c < link->format.channels; c++, ring += ring_frames) {
        memcpy(ring + at, block->channel[c], first * sizeof *ring);
        memcpy(ring, block->channel[c] + first, (block->frames - first) * sizeof *ring);
    }
}

bool ek_link_readings(struct ek_link *link, uint32_t number, const struct ek_readings *readings)
{
    if (!ek_link_connected(link)) {
        return false;
    }
    if (readings) {
        ek_mailbox_post(link->shared->readings[number % EK_TICK_SLOTS], number, readings,
                        sizeof *readings);
    }
    return atomic_load(&link->shared->watched_until) - number - 1 < EK_WATCH_TICKS;
}

void ek_link_tick(struct ek_link *link, uint32_t number, struct ek_tick *tick,
                  const struct ek_tick_powers *powers)
{
    tick->end_frame = link->frames[EK_TAP_OUTPUT];
    tick->frames = tick->end_frame - link->tick_start;
    link->tick_start = tick->end_frame;
    if (!ek_link_connected(link)) {
        return;
    }
    ek_mailbox_post(link->shared->powers[number % EK_TICK_SLOTS], number, powers, sizeof *powers);
    ek_mailbox_post(link->shared->tick[number % EK_TICK_SLOTS], number, tick, sizeof *tick);
    atomic_store(&link->shared->ticks, number);

    /* A full socket means a daemon that is behind; the nudges it has will do. */
    if (send(link->socket.fd, "", 1, SEND_FLAGS) < 0 && errno != EAGAIN && errno != EINTR) {
        ek_descriptor_close(&link->socket);
    }
}

enum news {
    NO_NEWS,
    WHOLE,
    SPOILT,
};

/* No letter is tried twice: one that was torn has a newer one behind it. */
static enum news read_new(const struct ek_link *link, size_t mailbox_offset, uint32_t *last_serial,
                          void *letter, size_t size)
{
    if (!ek_link_connected(link)) {
        return NO_NEWS;
    }
    const _Atomic uint32_t *mailbox = (const void *)((const char *)link->shared + mailbox_offset);
    const uint32_t serial = ek_mailbox_serial(mailbox);
    if (serial == *last_serial) {
        return NO_NEWS;
    }
    *last_serial = serial;
    return ek_mailbox_read(mailbox, serial, letter, size) ? WHOLE : SPOILT;
}

static bool is_within(float value, float low, float high)
{
    return value >= low && value <= high;
}

static bool is_sensible(const struct ek_steering *steering)
{
    return fabsf(steering->gain_db) <= MOST_GAIN_DB &&
           is_within(steering->share_db, -EK_MOST_HEADROOM_DB, 0) &&
           is_within(steering->headroom_db, 0, EK_MOST_HEADROOM_DB) &&
           is_within(steering->ambient_db, 0, MOST_GAIN_DB) &&
           is_within(steering->duck_db, -MOST_GAIN_DB, 0) &&
           is_within((float)steering->utc_offset_s, -DAY_S, DAY_S);
}

bool ek_link_read_steering(struct ek_link *link, struct ek_steering *steering)
{
    const bool good = read_new(link, offsetof(struct ek_shared, steering), &link->steering_serial,
                               steering, sizeof *steering) == WHOLE &&
                      steering->hello_serial == link->hello_serial && is_sensible(steering);
    link->answered = link->answered || good;
    return good;
}

/* Settings and designs come only when they change, or after a hello: so a spoilt one owes that. */
bool ek_link_read_settings(struct ek_link *link, struct ek_settings *settings)
{
    struct ek_pushed_settings *pushed = &link->pushed;
    const enum news news = read_new(link, offsetof(struct ek_shared, settings),
                                    &link->settings_seen, pushed, sizeof *pushed);
    link->hello_owed = link->hello_owed || news == SPOILT;
    if (news != WHOLE || pushed->hello_serial != link->hello_serial) {
        return false;
    }
    link->settings_serial = link->settings_seen;
    pushed->text[sizeof pushed->text - 1] = '\0';
    ek_settings_read(settings, pushed->text);
    return true;
}

const struct ek_pushed_design *ek_link_read_design(struct ek_link *link)
{
    const struct ek_equalizer_design *design = &link->design.design;
    const enum news news = read_new(link, offsetof(struct ek_shared, design), &link->design_serial,
                                    &link->design, sizeof link->design);
    link->hello_owed = link->hello_owed || news == SPOILT;
    const bool good = news == WHOLE && design->group_count <= EK_EQUALIZER_MAX_GROUPS &&
                      design->curve_count <= EK_EQUALIZER_MAX_CURVES;
    return good ? &link->design : NULL;
}
