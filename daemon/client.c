#include "daemon/client.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "config/clock.h"
#include "config/text.h"
#include "daemon/clock.h"
#include "dsp/units.h"
#include "stream/entries.h"

/* A tick this far below the target adds nothing to a mix. */
#define QUIET_BELOW_TARGET_LU 30.0F

/* A player with a long buffer writes in bursts. One that has not for this long has stopped. */
#define STOPPED_US (3 * SECOND_US / 2)

/* The stream's meter and ours agree far better than this. */
#define MOST_DISAGREEMENT_DB 1.0F

/* So that a machine that plays until its power is cut still remembers. */
#define SAVE_EVERY_TICKS (10 * 60 * EK_TICKS_PER_SECOND)

struct client *client_new(const struct commons *commons, int socket, const struct ucred *peer)
{
    struct client *client = calloc(1, sizeof *client);
    if (!client) {
        close(socket);
        return NULL;
    }
    client->commons = commons;
    client->socket = socket;
    client->peer = *peer;
    client->memfd = -1;
    client->quiet_ticks = UINT_MAX;
    client->last_tick.flags = EK_TICK_FOLLOWING;
    ek_law_init(&client->law);
    return client;
}

void client_free(struct client *client)
{
    sd_event_source_disable_unref(client->source);
    close(client->socket);
    if (client->memfd >= 0) {
        close(client->memfd);
    }
    if (client->shared) {
        munmap(client->shared, sizeof *client->shared);
    }
    meter_close(&client->meter);
    ek_config_clear(&client->own);
    free(client);
}

bool client_is_of(const struct client *client, const struct ucred *process)
{
    return client->peer.pid == process->pid && client->peer.uid == process->uid;
}

/* 0 for memory that could shrink or run out under our mapping, and so crash the daemon. */
static off_t safe_size(int memfd)
{
    struct stat file;
    struct statfs system;
    const int seals = fcntl(memfd, F_GET_SEALS);
    const bool safe = seals >= 0 && (seals & F_SEAL_SHRINK) && fstatfs(memfd, &system) == 0 &&
                      system.f_type == TMPFS_MAGIC && fstat(memfd, &file) == 0;
    return safe ? file.st_size : 0;
}

/* The longest that fit in `size` bytes, of those that the version allows; or 0. */
static size_t find_ring_frames(const struct ek_format *format, uint32_t version, off_t size)
{
    const size_t longest = ek_ring_frames(format, SIZE_MAX);
    const size_t shortest = version == 1 ? longest : ek_ring_frames(format, 0);
    for (size_t frames = longest; frames >= shortest; frames /= 2) {
        if ((off_t)ek_shared_size(format, frames) <= size) {
            return frames;
        }
    }
    return 0;
}

static const char *attach(struct client *client, const struct ek_hello *hello)
{
    struct ek_format format = {.rate = hello->rate, .channels = hello->channels};
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        format.position[c] = hello->position[c];
    }
    if (!ek_format_valid(&format)) {
        return "its format is outside 8 to 192 kHz and 1 to 8 channels";
    }
    const size_t ring_frames = find_ring_frames(&format, hello->version, safe_size(client->memfd));
    if (ring_frames == 0) {
        return "its shared memory is missing, unsealed or too small";
    }
    meter_open(&client->meter, &format, ring_frames, client->commons->ambient);
    void *shared =
        mmap(NULL, sizeof *client->shared, PROT_READ | PROT_WRITE, MAP_SHARED, client->memfd, 0);
    if (shared == MAP_FAILED) {
        return "its shared memory cannot be mapped";
    }
    client->shared = shared;
    client->steering.ticks = hello->ticks;
    /* An earlier daemon may have posted here. */
    client->steering_serial = ek_mailbox_serial(client->shared->steering);
    client->steering.settings_serial = ek_mailbox_serial(client->shared->settings);
    client->design_serial = ek_mailbox_serial(client->shared->design);
    return NULL;
}

static void copy_name(char *to, char *from, size_t size)
{
    from[size - 1] = '\0';
    ek_text_copy_clean(to, size, from);
}

static void start_law(struct client *client, const struct ek_hello *hello, bool first, bool new_app)
{
    const bool has_heard = hello->memory.heard_s > 0;
    struct ek_law_memory memory;
    if (first && has_heard && hello->ticks > 0) {
        ek_law_resume(&client->law, &hello->memory);
    } else if (new_app && gains_recall(client->commons->gains, &client->key,
                                       client->settings.preset, &memory)) {
        ek_law_recall(&client->law, &memory);
        client->steering.recall = memory;
        client->steering.recall_serial++;
    } else if (has_heard && hello->ticks == 0) {
        ek_law_recall(&client->law, &hello->memory);
    }
}

const char *client_greeted(struct client *client, struct ek_hello *hello, size_t size, int memfd)
{
    const bool first = !client->shared;
    if (first) {
        client->memfd = memfd;
    } else if (memfd >= 0) {
        close(memfd);
    }
    if (size < offsetof(struct ek_hello, serial) || hello->magic != EK_PROTOCOL_MAGIC) {
        return "it does not speak the stream protocol";
    }
    if (hello->version < EK_OLDEST_PROTOCOL_VERSION || hello->version > EK_PROTOCOL_VERSION) {
        return "it is of another version of Evenkeel; it levels itself";
    }
    if (size <= offsetof(struct ek_hello, entries) || ((const char *)hello)[size - 1] != '\0') {
        return "its greeting is cut short";
    }
    const char *refusal = first ? attach(client, hello) : NULL;
    if (refusal) {
        return refusal;
    }
    const struct gain_key old_key = client->key;
    client->key.user = client->peer.uid;
    copy_name(client->key.app, hello->app, sizeof hello->app);
    copy_name(client->key.role, hello->role, sizeof hello->role);
    copy_name(client->device, hello->device, sizeof hello->device);
    copy_name(client->mix, hello->mix, sizeof hello->mix);
    client->announces = ek_text_same(client->key.role, EK_ROLE_ANNOUNCEMENT);
    client->backend = hello->backend;
    client->steering.hello_serial = hello->serial;
    client->design_sent = (struct ek_file_version){0}; /* the hello may be for a spoilt letter */

    ek_config_clear(&client->own);
    if (ek_entries_read(&client->own, hello->entries) < 0 || client_push_settings(client) < 0) {
        return "out of memory";
    }
    start_law(client, hello, first, !gain_key_same(&old_key, &client->key));
    return NULL;
}

/* A file that the stream named itself is for the stream to read, with its own rights. */
static void push_design(struct client *client, const struct ek_entry *file)
{
    if (!client->settings.chain.equalizer.enabled) {
        return;
    }
    if (file && !*file->origin) {
        client->design_sent = (struct ek_file_version){0};
        return;
    }
    const struct design *design =
        designs_get(client->commons->designs, client->settings.equalizer_file);
    if (design->filters && !ek_file_version_same(design->version, client->design_sent)) {
        static struct ek_pushed_design pushed;
        pushed.version = design->version;
        pushed.design = *design->filters;
        ek_mailbox_post(client->shared->design, ++client->design_serial, &pushed, sizeof pushed);
        client->design_sent = design->version;
    }
}

int client_push_settings(struct client *client)
{
    const struct ek_identity identity = {client->key.app, client->device, client->key.role};
    struct ek_config combined = {0};
    const int error = settings_combine(client->commons->settings, &client->own, &combined);
    if (error == 0) {
        struct ek_pushed_settings pushed = {.hello_serial = client->steering.hello_serial};
        ek_config_resolve(&combined, &identity, &client->settings, NULL);
        push_design(client,
                    ek_config_winner(&combined, &identity, ek_param_find("equalizer.file", NULL)));
        ek_settings_write(&client->settings, pushed.text, sizeof pushed.text);
        ek_mailbox_post(client->shared->settings, ++client->steering.settings_serial, &pushed,
                        sizeof pushed);
    }
    ek_config_clear(&combined);
    return error;
}

void client_push_steering(struct client *client)
{
    client->steering.gain_db = ek_law_gain_db(&client->law, &client->settings.chain.leveller.law);
    client->steering.utc_offset_s = ek_clock_utc_offset_s();
    ek_mailbox_post(client->shared->steering, ++client->steering_serial, &client->steering,
                    sizeof client->steering);
}

static bool read_tick(struct client *client, uint32_t number)
{
    struct ek_tick tick;
    if (!ek_mailbox_read(client->shared->tick[number % EK_TICK_SLOTS], number, &tick,
                         sizeof tick)) {
        return false;
    }
    client->last_tick = tick;
    return true;
}

/* Whether the stream has not yet begun to write over the last tick's audio. */
static bool still_in_rings(const struct client *client)
{
    const struct ek_tick *tick = &client->last_tick;
    atomic_thread_fence(memory_order_acquire);
    const uint32_t span =
        atomic_load(&client->shared->frames_begun) - tick->end_frame + tick->frames;
    return span <= client->meter.ring_frames;
}

/*
 * The rings are short and have no checksum. Where they were written over, by later audio or by
 * garbage, the stream's own figures stand in. False if it gave none.
 */
static bool mend_reading(const struct client *client, uint32_t number, bool measured,
                         struct ek_law_reading *reading)
{
    struct ek_tick_powers own;
    if (!(client->last_tick.flags & EK_TICK_LEVELLING) ||
        !ek_mailbox_read(client->shared->powers[number % EK_TICK_SLOTS], number, &own,
                         sizeof own)) {
        return false;
    }
    float *const ours[EK_TAP_COUNT] = {&reading->input_power, &reading->output_power};
    for (size_t tap = 0; tap < EK_TAP_COUNT; tap++) {
        if (!measured || !(fabsf(ek_power_to_db(*ours[tap]) - ek_power_to_db(own.power[tap])) <
                           MOST_DISAGREEMENT_DB)) {
            *ours[tap] = own.power[tap];
        }
    }
    reading->applied_db = client->last_tick.applied_db;
    return true;
}

static bool measure_tick(struct client *client, uint32_t number, uint64_t now_us,
                         struct ek_law_reading *reading)
{
    if (!read_tick(client, number)) {
        return false;
    }
    const bool measured =
        still_in_rings(client) &&
        meter_measure(&client->meter, client->memfd, &client->last_tick, reading) &&
        still_in_rings(client);
    if (!mend_reading(client, number, measured, reading) && !measured) {
        return false;
    }
    client->last_tick_us = now_us;
    const float quiet_lufs =
        client->settings.chain.leveller.law.target_lufs - QUIET_BELOW_TARGET_LU;
    if (ek_power_to_lufs(reading->output_power) > quiet_lufs) {
        client->quiet_ticks = 0;
    } else if (client->quiet_ticks < UINT_MAX) {
        client->quiet_ticks++;
    }
    return true;
}

/* The stream has outrun us: go on from its latest tick, with what it has learnt on the way. */
static void skip_ahead(struct client *client, uint64_t now_us)
{
    struct ek_law_reading unused;
    client->steering.ticks = atomic_load(&client->shared->ticks);
    measure_tick(client, client->steering.ticks, now_us, &unused);
    if (client->last_tick.memory.heard_s > 0) {
        ek_law_resume(&client->law, &client->last_tick.memory);
    }
}

void client_catch_up(struct client *client, uint64_t now_us)
{
    const uint32_t behind = atomic_load(&client->shared->ticks) - client->steering.ticks;
    bool levelled = false;
    bool save = false;
    for (uint32_t i = 0; i < behind; i++) {
        struct ek_law_reading reading;
        if (behind > EK_TICK_SLOTS ||
            !measure_tick(client, ++client->steering.ticks, now_us, &reading)) {
            skip_ahead(client, now_us);
            levelled = client->last_tick.flags & EK_TICK_LEVELLING;
            break;
        }
        if (client->last_tick.flags & EK_TICK_LEVELLING) {
            ek_law_step(&client->law, &client->settings.chain.leveller.law, &reading);
            levelled = true;
        }
        save = save || client->steering.ticks % SAVE_EVERY_TICKS == 0;
    }
    if (levelled) {
        const struct ek_law_memory memory = ek_law_remember(&client->law);
        gains_note(client->commons->gains, &client->key, client->peer.pid, client->settings.preset,
                   &memory);
    }
    if (save) {
        gains_save_soon(client->commons->gains);
    }
}

bool client_is_sounding(const struct client *client, unsigned pause_ticks, uint64_t now_us)
{
    return client->quiet_ticks <= pause_ticks && now_us - client->last_tick_us < STOPPED_US &&
           !(client->last_tick.flags & EK_TICK_ASIDE);
}
