/* What the files that make up a stream share. */
#pragma once

#include "stream/files.h"
#include "stream/follower.h"
#include "stream/link.h"
#include "stream/share.h"
#include "stream/stream.h"

struct ek_stream {
    struct ek_format format;
    struct ek_chain *chain;
    struct ek_settings settings;
    unsigned settings_serial;
    struct ek_chain_offsets offsets;
    struct ek_law_memory memory;
    int32_t utc_offset_s; /* the daemon keeps it up to date through a change to summer time */
    bool at_rest;         /* nothing has played since the last reset, so changes need no ramp */

    struct ek_files_tried files;

    struct ek_follower follower;
    struct ek_share share;
    struct ek_steering steering; /* the latest */
    unsigned recall_ticks;       /* for which a remembered gain is still welcome */
    bool settings_owed;          /* the daemon has yet to answer an adopted setup */

    struct ek_descriptor claims;
    bool stepped_aside; /* a later Evenkeel stream processes this audio */

    struct ek_setup setup;
    struct ek_link link; /* last: see ek_stream_new */
};

/* True if the daemon had anything new to say. */
bool ek_stream_listen(struct ek_stream *stream);
