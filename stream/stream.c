#include "stream/stream_private.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/clock.h"
#include "dsp/units.h"
#include "stream/claims.h"
#include "stream/pcm.h"

#define MAX_HOST_VOLUME 100.0F

/* After this much of an application's sound, the stream knows it better than the daemon does. */
#define RECALL_PATIENCE_TICKS 15

/* How long PipeWire may take to link a client, which fills its buffer meanwhile. */
#define CLAIM_PATIENCE_TICKS 15

/* A stalled daemon leaves nobody ducked or boosted. */
static void update_offsets(struct ek_stream *stream)
{
    const struct ek_settings *settings = &stream->settings;
    const struct ek_quiet_hours_settings *quiet = &settings->quiet_hours;
    const struct ek_steering *steering = &stream->steering;
    const bool own = !stream->stepped_aside;
    const bool steered = own && stream->follower.following;
    const float max_boost_db = settings->ambient.max_boost_db;

    struct ek_mixer_params *volume = &stream->offsets.volume;
    volume->share_db = stream->share.share_db;
    volume->ambient_db = steered ? ek_clamp(steering->ambient_db, 0, max_boost_db) : 0;
    volume->duck_db = steered ? -ek_clamp(-steering->duck_db, 0, settings->ducking.amount_db) : 0;
    volume->duck_ms =
        volume->duck_db < 0 ? settings->ducking.attack_ms : settings->ducking.release_ms;
    volume->capped =
        own && quiet->enabled &&
        ek_clock_is_between(stream->utc_offset_s, quiet->start_minute, quiet->end_minute);
    volume->cap_db = quiet->volume_db;
    stream->offsets.headroom_db = stream->share.headroom_db;
    stream->offsets.ratio_per_ambient_db = (settings->ambient.ratio - 1) / ek_max(max_boost_db, 1);
    ek_chain_offset(stream->chain, &stream->offsets);
    ek_leveller_steer(ek_chain_leveller(stream->chain), stream->follower.offset_db);
}

static void configure(struct ek_stream *stream)
{
    struct ek_chain_params params = stream->settings.chain;
    if (stream->stepped_aside) {
        params.bypass = true;
        params.bypass_matched = false;
        params.volume_db = 0;
        params.mute = false;
    }
    ek_chain_configure(stream->chain, &params);
    update_offsets(stream);
    stream->settings_serial++;
}

static void take_own_settings(struct ek_stream *stream)
{
    stream->settings = stream->setup.settings;
    stream->settings_owed = false;
    configure(stream);
}

static void greet(struct ek_stream *stream)
{
    ek_link_greet(&stream->link, &stream->setup, stream->follower.ticks, &stream->memory);
}

static void recall(struct ek_stream *stream, const struct ek_law_memory *memory)
{
    stream->memory = *memory;
    ek_leveller_recall(ek_chain_leveller(stream->chain), memory);
    ek_follower_restart(&stream->follower);
}

static void take_pushed_design(struct ek_stream *stream)
{
    const struct ek_pushed_design *pushed = ek_link_read_design(&stream->link);
    if (pushed) {
        ek_equalizer_set_design(ek_chain_equalizer(stream->chain), &pushed->design);
        stream->files.equalizer = pushed->version;
    }
}

bool ek_stream_listen(struct ek_stream *stream)
{
    const bool new_settings = ek_link_read_settings(&stream->link, &stream->settings);
    take_pushed_design(stream);
    if (new_settings) {
        stream->settings_owed = false;
        configure(stream);
    }
    struct ek_steering steering;
    if (!ek_link_read_steering(&stream->link, &steering)) {
        return new_settings;
    }
    if (steering.recall_serial != stream->steering.recall_serial && steering.recall.heard_s > 0 &&
        stream->recall_ticks > 0) {
        recall(stream, &steering.recall);
    }
    stream->steering = steering;
    stream->utc_offset_s = steering.utc_offset_s;
    ek_follower_hear(&stream->follower, &steering);
    ek_share_hear(&stream->share, &steering);
    update_offsets(stream);
    return true;
}

static bool is_claimed(struct ek_stream *stream)
{
    const uint32_t ticks = stream->follower.ticks;
    if (ek_descriptor_get(&stream->claims) < 0 && ticks % EK_TICKS_PER_SECOND == 0) {
        ek_descriptor_take(&stream->claims, ek_claims_open());
    }
    return ek_claims_held(stream->claims.fd, ticks < CLAIM_PATIENCE_TICKS
                                                 ? EK_CLAIM_MODULE
                                                 : (uint32_t)stream->link.pid);
}

static void step_aside_or_back(struct ek_stream *stream)
{
    const bool aside =
        stream->setup.steps_aside || (stream->setup.feeds_server && is_claimed(stream));
    if (aside != stream->stepped_aside) {
        stream->stepped_aside = aside;
        configure(stream);
    }
}

static void keep_link(struct ek_stream *stream)
{
    if (ek_link_connected(&stream->link)) {
        if (stream->link.hello_owed) {
            greet(stream);
        }
    } else {
        ek_follower_restart(&stream->follower);
        stream->steering = (struct ek_steering){0};
        if (stream->follower.ticks % EK_TICKS_PER_SECOND == 0) {
            greet(stream);
        }
    }
    ek_share_tick(&stream->share, stream->follower.following);
    stream->recall_ticks -= stream->recall_ticks > 0 && stream->memory.heard_s > 0;
    if (stream->settings_owed && !stream->follower.following) {
        take_own_settings(stream);
    }
}

static void on_tick(void *context, const struct ek_leveller_report *report)
{
    struct ek_stream *stream = context;
    const int host_errno = errno;
    const struct ek_chain_params *params = &stream->settings.chain;
    const bool levelling =
        params->leveller.enabled && !ek_chain_stages_rest(params) && !stream->stepped_aside;
    stream->memory = report->memory;
    ek_follower_tick(&stream->follower, levelling ? report->law_db : NAN,
                     stream->link.settings_serial);
    struct ek_tick tick = {
        .flags = (levelling ? EK_TICK_LEVELLING : 0) |
                 (stream->follower.following ? EK_TICK_FOLLOWING : 0) |
                 (stream->stepped_aside ? EK_TICK_ASIDE : 0),
        .applied_db = report->reading.applied_db,
        .gain_db = report->gain_db,
        .volume_db = ek_chain_volume_db(stream->chain),
        .memory = report->memory,
    };
    const struct ek_tick_powers powers = {
        {report->reading.input_power, report->reading.output_power}};
    ek_link_check(&stream->link);
    ek_chain_watch(stream->chain, ek_link_readings(&stream->link, stream->follower.ticks,
                                                   ek_chain_readings(stream->chain)));
    ek_link_tick(&stream->link, stream->follower.ticks, &tick, &powers);
    keep_link(stream);
    ek_stream_listen(stream);
    step_aside_or_back(stream);
    update_offsets(stream);
    errno = host_errno;
}

static void on_tap(void *context, enum ek_tap tap, const struct ek_block *block)
{
    struct ek_stream *stream = context;
    ek_link_tap(&stream->link, tap, block);
}

/* The link must not take the host's last descriptor: the files have yet to be read. */
static void greet_with_descriptors_to_spare(struct ek_stream *stream)
{
    const int spare = open("/", O_PATH | O_CLOEXEC);
    greet(stream);
    if (spare >= 0) {
        close(spare);
    }
}

struct ek_stream *ek_stream_new(const struct ek_setup *setup, const struct ek_format *format,
                                size_t burst_frames)
{
    struct ek_stream *stream = ek_format_valid(format) ? malloc(sizeof *stream) : NULL;
    if (!stream) {
        return NULL;
    }
    /* Few streams ever get a design, so its room stays out of resident memory. */
    memset(stream, 0, offsetof(struct ek_stream, link.design));
    stream->format = *format;
    stream->setup = *setup;
    stream->settings = setup->settings;
    stream->offsets = ek_chain_no_offsets();
    stream->utc_offset_s = setup->utc_offset_s;
    stream->claims = EK_NO_DESCRIPTOR;
    stream->recall_ticks = RECALL_PATIENCE_TICKS;
    ek_follower_restart(&stream->follower);

    /* The daemon's settings come first, because the look-ahead among them sets the latency. */
    ek_link_open(&stream->link, format, burst_frames);
    greet_with_descriptors_to_spare(stream);
    ek_link_await_answer(&stream->link);
    ek_link_read_settings(&stream->link, &stream->settings);
    stream->chain = ek_chain_new(format, &stream->settings.chain);
    if (!stream->chain) {
        ek_stream_free(stream);
        return NULL;
    }
    ek_chain_observe(stream->chain, &(struct ek_chain_observer){on_tap, on_tick, stream});
    ek_stream_load_files(stream, NULL);
    step_aside_or_back(stream);
    ek_stream_reset(stream);
    return stream;
}

void ek_stream_free(struct ek_stream *stream)
{
    if (stream) {
        ek_link_close(&stream->link);
        ek_descriptor_close(&stream->claims);
        ek_chain_free(stream->chain);
        free(stream);
    }
}

void ek_stream_detach(struct ek_stream *stream)
{
    ek_link_close(&stream->link);
}

void ek_stream_inherit(struct ek_stream *stream, const struct ek_stream *previous)
{
    /* What the daemon remembers of this application is the better guess. */
    if (stream->memory.heard_s > 0 || !(previous->memory.heard_s > 0)) {
        return;
    }
    recall(stream, &previous->memory);
    ek_chain_reset(stream->chain);
    if (ek_link_connected(&stream->link)) {
        greet(stream);
    }
}

void ek_stream_adopt(struct ek_stream *stream, const struct ek_setup *setup)
{
    stream->setup = *setup;
    stream->recall_ticks = RECALL_PATIENCE_TICKS;
    step_aside_or_back(stream);
    if (ek_link_connected(&stream->link)) {
        stream->settings_owed = true;
        greet(stream);
    } else {
        stream->utc_offset_s = setup->utc_offset_s;
        take_own_settings(stream);
    }
}

void ek_stream_process(struct ek_stream *stream, const float *const *in, float *const *out,
                       size_t frames)
{
    if (ek_stream_listen(stream) && stream->at_rest) {
        ek_chain_reset(stream->chain);
    }
    stream->at_rest = stream->at_rest && frames == 0;
    ek_chain_process(stream->chain, in, out, frames);
}

static void process_in_place(void *stream, float *const *channels, size_t frames)
{
    ek_stream_process(stream, (const float *const *)channels, channels, frames);
}

struct ek_pcm_processor ek_stream_processor(struct ek_stream *stream)
{
    return (struct ek_pcm_processor){process_in_place, stream, ek_stream_latency(stream)};
}

void ek_stream_reset(struct ek_stream *stream)
{
    stream->at_rest = true;
    ek_stream_listen(stream);
    update_offsets(stream);
    ek_chain_reset(stream->chain);
}

void ek_stream_set_volume(struct ek_stream *stream, const float *gains)
{
    for (size_t c = 0; c < stream->format.channels; c++) {
        stream->offsets.volume.gain[c] = ek_clamp(gains[c], 0, MAX_HOST_VOLUME);
    }
    ek_chain_offset(stream->chain, &stream->offsets);
}

void ek_stream_set_source_volume(struct ek_stream *stream, float gain)
{
    stream->offsets.source_volume = ek_clamp(gain, 0, MAX_HOST_VOLUME);
    ek_chain_offset(stream->chain, &stream->offsets);
}

size_t ek_stream_latency(const struct ek_stream *stream)
{
    return ek_chain_latency(stream->chain);
}

size_t ek_stream_tail(const struct ek_stream *stream)
{
    const size_t tail = ek_chain_tail(stream->chain);
    return tail < stream->format.rate ? tail : stream->format.rate;
}

const struct ek_settings *ek_stream_settings(const struct ek_stream *stream)
{
    return &stream->settings;
}

unsigned ek_stream_settings_serial(const struct ek_stream *stream)
{
    return stream->settings_serial;
}
