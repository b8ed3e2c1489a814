/*
 * What a stream and the daemon say to each other. Every field is 32 bits wide or a byte, so the
 * layout is the same for 32- and 64-bit programs. Neither side trusts what it reads.
 *
 * Over the socket (SOCK_SEQPACKET) the stream sends a hello, the first with a sealed memfd, and
 * then one byte for each tick. The daemon sends one byte, once its first answer is in the memfd.
 */
#pragma once

#include <stdatomic.h>

#include "dsp/readings.h"
#include "stream/files.h"

#define EK_STREAMS_SOCKET "streams"
#define EK_PROTOCOL_MAGIC 0x4c454b45U
#define EK_PROTOCOL_VERSION 2U
#define EK_OLDEST_PROTOCOL_VERSION 1U

#define EK_APP_SIZE 128
#define EK_DEVICE_SIZE 192
#define EK_SETTINGS_TEXT_SIZE 16384

/* Sent again whenever the stream's identity or own keys change. */
struct ek_hello {
    uint32_t magic;
    uint32_t version;
    uint32_t serial; /* answers repeat it, so that none meant for an earlier hello is used */
    uint32_t backend;
    uint32_t rate;
    uint32_t channels;
    uint8_t position[EK_MAX_CHANNELS];
    uint32_t ticks; /* played so far */
    struct ek_law_memory memory;
    char app[EK_APP_SIZE];
    char device[EK_DEVICE_SIZE];
    char role[EK_NAME_SIZE];
    char mix[EK_NAME_SIZE];
    /*
     * The settings that the stream found itself, as lines of `LAYER SOURCE KEY VALUE`, so that the
     * daemon opens no file on its behalf. Sent as far as the NUL.
     */
    char entries[EK_SETTINGS_TEXT_SIZE];
};

#define EK_TICK_LEVELLING 1U /* the leveller was on */
#define EK_TICK_FOLLOWING 2U /* the gain was the daemon's */
#define EK_TICK_ASIDE 4U     /* the audio goes on, unprocessed, to another of our streams */

/* From the stream, as each tick ends. */
struct ek_tick {
    uint32_t end_frame; /* counts frames in the taps, and wraps */
    uint32_t frames;
    uint32_t flags;
    float applied_db;
    float gain_db;
    float volume_db; /* all the gain after the output tap */
    struct ek_law_memory memory;
};

/* From the stream, for each tick that it levels: its own measurement, as a check on the rings. */
struct ek_tick_powers {
    float power[EK_TAP_COUNT];
};

/* Bounds the share and the headroom. 256 streams in one mix need 48 dB. */
#define EK_MOST_HEADROOM_DB 50.0F

/* From the daemon, after each batch of ticks. */
struct ek_steering {
    uint32_t hello_serial;
    uint32_t settings_serial; /* of the settings that gain_db was computed with */
    uint32_t ticks;           /* measured so far */
    float gain_db;
    float share_db;
    float headroom_db;
    float ambient_db;
    float duck_db;
    int32_t utc_offset_s;
    uint32_t recall_serial; /* moves when the stream should start over from `recall` */
    struct ek_law_memory recall;
};

/* From the daemon, when they change: lines of `KEY VALUE`, which every version can read. */
struct ek_pushed_settings {
    uint32_t hello_serial;
    char text[EK_SETTINGS_TEXT_SIZE];
};

/* From the daemon, ahead of settings whose equalizer file it has read itself. */
struct ek_pushed_design {
    struct ek_file_version version;
    struct ek_equalizer_design design;
};

/* A mailbox is a serial, a checksum and a letter. The checksum exposes a torn or garbled read. */
#define EK_MAILBOX_WORDS(type) (2 + sizeof(type) / sizeof(uint32_t))

#define EK_TICK_SLOTS 32
#define EK_WATCH_TICKS (5 * EK_TICKS_PER_SECOND)

struct ek_shared {
    /* Written by the stream. Tick number n, counted from 1, is in slot n % EK_TICK_SLOTS. */
    _Atomic uint32_t ticks;
    _Atomic uint32_t frames_begun; /* the rings may be changing up to this frame */
    _Atomic uint32_t tick[EK_TICK_SLOTS][EK_MAILBOX_WORDS(struct ek_tick)];

    /* Written by the daemon. */
    _Atomic uint32_t steering[EK_MAILBOX_WORDS(struct ek_steering)];
    _Atomic uint32_t settings[EK_MAILBOX_WORDS(struct ek_pushed_settings)];
    _Atomic uint32_t design[EK_MAILBOX_WORDS(struct ek_pushed_design)];

    /*
     * A side that is older than these leaves them 0. The daemon sets the first, to at most
     * EK_WATCH_TICKS ahead, and until that tick the stream fills in the second as it does `tick`.
     */
    _Atomic uint32_t watched_until;
    _Atomic uint32_t readings[EK_TICK_SLOTS][EK_MAILBOX_WORDS(struct ek_readings)];
    _Atomic uint32_t powers[EK_TICK_SLOTS][EK_MAILBOX_WORDS(struct ek_tick_powers)];
};

_Static_assert(sizeof(struct ek_hello) == 16816 && sizeof(struct ek_shared) == 65516,
               "any change but one at the end of ek_shared needs a new EK_PROTOCOL_VERSION");

/*
 * After the struct come rings of floats: one for each channel of each tap. Their length suits the
 * most that the host writes in one go, and the daemon tells it from the size of the memory. In
 * version 1 they always have the longest, that for SIZE_MAX.
 */
size_t ek_ring_frames(const struct ek_format *format, size_t burst_frames);
size_t ek_ring_offset(const struct ek_format *format, size_t ring_frames, enum ek_tap tap,
                      size_t channel);
size_t ek_shared_size(const struct ek_format *format, size_t ring_frames);

/* None of these waits. */
void ek_mailbox_post(_Atomic uint32_t *mailbox, uint32_t serial, const void *letter, size_t size);
uint32_t ek_mailbox_serial(const _Atomic uint32_t *mailbox);

/* False, with `letter` spoilt, unless the mailbox holds a whole letter with that serial. */
bool ek_mailbox_read(const _Atomic uint32_t *mailbox, uint32_t serial, void *letter, size_t size);
