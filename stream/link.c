#include "stream/link.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "stream/entries.h"

#define SEND_FLAGS (MSG_DONTWAIT | MSG_NOSIGNAL)

static void close_descriptor(int *fd)
{
    if (*fd >= 0) {
        close(*fd);
        *fd = -1;
    }
}

void ek_link_open(struct ek_link *link, const struct ek_format *format)
{
    link->format = *format;
    link->socket = -1;
    const size_t size = ek_shared_size(format);
    link->memfd = memfd_create("evenkeel", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    /* With its size sealed, neither side can make the other's mapping fault. */
    if (link->memfd >= 0 && ftruncate(link->memfd, (off_t)size) == 0 &&
        fcntl(link->memfd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) == 0) {
        void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, link->memfd, 0);
        link->shared = memory == MAP_FAILED ? NULL : memory;
    }
}

void ek_link_close(struct ek_link *link)
{
    close_descriptor(&link->socket);
    close_descriptor(&link->memfd);
    if (link->shared) {
        munmap(link->shared, ek_shared_size(&link->format));
        link->shared = NULL;
    }
}

bool ek_link_connected(const struct ek_link *link)
{
    return link->socket >= 0;
}

void ek_link_await_answer(struct ek_link *link, int timeout_ms)
{
    if (!ek_link_connected(link)) {
        return;
    }
    const size_t rings = ek_ring_offset(&link->format, EK_TAP_INPUT, 0);
    memset((char *)link->shared + rings, 0, ek_shared_size(&link->format) - rings);

    struct pollfd answer = {.fd = link->socket, .events = POLLIN};
    char byte;
    if (poll(&answer, 1, timeout_ms) > 0 && recv(link->socket, &byte, 1, MSG_DONTWAIT) <= 0) {
        close_descriptor(&link->socket);
    }
}

static int connect_to_any(const struct ek_setup *setup)
{
    int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    for (size_t i = 0; fd >= 0 && i < setup->address_count; i++) {
        const struct sockaddr_un *address = &setup->addresses[i];
        if (connect(fd, (const struct sockaddr *)address, sizeof *address) == 0) {
            return fd;
        }
    }
    close_descriptor(&fd);
    return -1;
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
    const bool first = !ek_link_connected(link);
    if (first && link->shared) {
        link->socket = connect_to_any(setup);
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
    link->hello_owed = !send_hello(link->socket, hello, first ? link->memfd : -1);
    if (first && link->hello_owed) {
        close_descriptor(&link->socket);
    }
}

void ek_link_tap(struct ek_link *link, enum ek_tap tap, const struct ek_block *block)
{
    if (!ek_link_connected(link)) {
        return;
    }
    const size_t ring_frames = ek_ring_frames(&link->format);
    const size_t at = link->frames[tap] & (ring_frames - 1);
    const size_t first = block->frames < ring_frames - at ? block->frames : ring_frames - at;
    link->frames[tap] += (uint32_t)block->frames;
    atomic_store_explicit(&link->shared->frames_begun, link->frames[tap], memory_order_relaxed);
    atomic_thread_fence(memory_order_release);

    float *ring = (float *)((char *)link->shared + ek_ring_offset(&link->format, tap, 0));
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

void ek_link_tick(struct ek_link *link, uint32_t number, struct ek_tick *tick)
{
    tick->end_frame = link->frames[EK_TAP_OUTPUT];
    tick->frames = tick->end_frame - link->tick_start;
    link->tick_start = tick->end_frame;
    if (!ek_link_connected(link)) {
        return;
    }
    ek_mailbox_post(link->shared->tick[number % EK_TICK_SLOTS], number, tick, sizeof *tick);
    atomic_store(&link->shared->ticks, number);

    /* A full socket means a daemon that is behind; the nudges it has will do. */
    if (send(link->socket, "", 1, SEND_FLAGS) < 0 && errno != EAGAIN && errno != EINTR) {
        close_descriptor(&link->socket);
    }
}

/* A letter that was torn has a newer one behind it, so none is tried twice. */
static bool read_new(const _Atomic uint32_t *mailbox, uint32_t *last_serial, void *letter,
                     size_t size)
{
    const uint32_t serial = ek_mailbox_serial(mailbox);
    const bool is_new = serial != *last_serial;
    *last_serial = serial;
    return is_new && ek_mailbox_read(mailbox, serial, letter, size);
}

bool ek_link_read_steering(struct ek_link *link, struct ek_steering *steering)
{
    return ek_link_connected(link) &&
           read_new(link->shared->steering, &link->steering_serial, steering, sizeof *steering) &&
           steering->hello_serial == link->hello_serial;
}

bool ek_link_read_settings(struct ek_link *link, struct ek_settings *settings)
{
    struct ek_pushed_settings *pushed = &link->pushed;
    if (!ek_link_connected(link) ||
        !read_new(link->shared->settings, &link->settings_serial, pushed, sizeof *pushed) ||
        pushed->hello_serial != link->hello_serial) {
        return false;
    }
    pushed->text[sizeof pushed->text - 1] = '\0';
    ek_settings_read(settings, pushed->text);
    return true;
}

const struct ek_pushed_design *ek_link_read_design(struct ek_link *link)
{
    const bool arrived =
        ek_link_connected(link) &&
        read_new(link->shared->design, &link->design_serial, &link->design, sizeof link->design);
    return arrived ? &link->design : NULL;
}
