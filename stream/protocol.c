#include "stream/protocol.h"

#include <string.h>
#include <sys/param.h>

#define RINGS_START 131072
_Static_assert(sizeof(struct ek_shared) <= RINGS_START, "the rings must come after the mailboxes");

enum {
    SERIAL,
    CHECKSUM,
    LETTER,
};

size_t ek_ring_frames(const struct ek_format *format, size_t burst_frames)
{
    /* A tick, and time for the daemon to get to it. Version 1 had rings of at least 1.25 s. */
    const size_t margin = format->rate * 3 / 20;
    const size_t longest = format->rate + format->rate / 4;
    const size_t wanted = MIN(MAX(burst_frames, margin), longest - margin) + margin;
    size_t frames = 1;
    while (frames < wanted) {
        frames *= 2;
    }
    return frames;
}

size_t ek_ring_offset(const struct ek_format *format, size_t ring_frames, enum ek_tap tap,
                      size_t channel)
{
    const size_t ring = (size_t)tap * format->channels + channel;
    return RINGS_START + ring * ring_frames * sizeof(float);
}

size_t ek_shared_size(const struct ek_format *format, size_t ring_frames)
{
    return ek_ring_offset(format, ring_frames, EK_TAP_COUNT, 0);
}

static uint32_t add_to_checksum(uint32_t sum, uint32_t word)
{
    sum = (sum ^ word ^ EK_PROTOCOL_MAGIC) * 0x9e3779b1U;
    return sum ^ sum >> 15;
}

void ek_mailbox_post(_Atomic uint32_t *mailbox, uint32_t serial, const void *letter, size_t size)
{
    uint32_t sum = add_to_checksum(0, serial);
    for (size_t i = 0; i < size / sizeof(uint32_t); i++) {
        uint32_t word;
        memcpy(&word, (const char *)letter + i * sizeof word, sizeof word);
        atomic_store_explicit(&mailbox[LETTER + i], word, memory_order_relaxed);
        sum = add_to_checksum(sum, word);
    }
    atomic_store_explicit(&mailbox[CHECKSUM], sum, memory_order_relaxed);
    atomic_store_explicit(&mailbox[SERIAL], serial, memory_order_release);
}

uint32_t ek_mailbox_serial(const _Atomic uint32_t *mailbox)
{
    return atomic_load_explicit(&mailbox[SERIAL], memory_order_acquire);
}

bool ek_mailbox_read(const _Atomic uint32_t *mailbox, uint32_t serial, void *letter, size_t size)
{
    uint32_t sum = add_to_checksum(0, serial);
    for (size_t i = 0; i < size / sizeof(uint32_t); i++) {
        const uint32_t word = atomic_load_explicit(&mailbox[LETTER + i], memory_order_relaxed);
        memcpy((char *)letter + i * sizeof word, &word, sizeof word);
        sum = add_to_checksum(sum, word);
    }
    return sum == atomic_load_explicit(&mailbox[CHECKSUM], memory_order_relaxed);
}
