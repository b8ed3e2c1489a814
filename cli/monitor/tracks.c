#include "cli/monitor/tracks.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Longer than a player's period, within which no audio passes. */
#define PAUSE_MS 2000

/* How long a stream that has ended stays, in case its player opens the next. */
#define LINGER_MS 1500

const char *const track_stages[TRACK_STAGE_COUNT] = {
    "guard", "gate", "expander", "compressor", "multiband", "deesser", "limiter",
};

float track_number(const struct track *track, const char *field)
{
    const json_object *value = json_object_object_get(track->row, field);
    return value ? (float)json_object_get_double(value) : NAN;
}

const char *track_text(const struct track *track, const char *field)
{
    const char *text = json_object_get_string(json_object_object_get(track->row, field));
    return text ? text : "";
}

float track_level(const struct track *track, enum trace trace)
{
    static const char *const fields[] = {"input_lufs", "output_lufs", "true_peak_dbtp"};
    return track->is_paused ? NAN : track_number(track, fields[trace]);
}

float track_cut_db(const struct track *track, size_t stage)
{
    char field[32];
    snprintf(field, sizeof field, "%s_db", track_stages[stage]);
    return track->is_paused ? NAN : track_number(track, field);
}

/* The seconds that the monitor has missed stay empty. */
static void remember(struct track *track, int64_t second)
{
    for (size_t i = 0; i < TRACK_HISTORY_S && track->second + (int64_t)i < second; i++) {
        for (enum trace trace = 0; trace < TRACE_COUNT; trace++) {
            float *past = track->history[trace];
            memmove(past + 1, past, (TRACK_HISTORY_S - 1) * sizeof *past);
            past[0] = NAN;
        }
        track->seconds += track->seconds < TRACK_HISTORY_S;
    }
    track->second = second;
    for (enum trace trace = 0; trace < TRACE_COUNT; trace++) {
        float *latest = track->history[trace];
        const float level = track_level(track, trace);
        *latest = trace == TRACE_PEAK ? fmaxf(*latest, level) : level;
    }
}

static bool agree(const json_object *row, const json_object *other, const char *field)
{
    json_object *value = json_object_object_get(row, field);
    return value && json_object_equal(value, json_object_object_get(other, field));
}

/* False for no track. */
static bool take_row(struct track *track, json_object *row, int64_t now_ms)
{
    if (!track) {
        return false;
    }
    track->is_listed = true;
    track->listed_ms = now_ms;
    if (!agree(row, track->row, "played_s")) {
        track->moved_ms = now_ms;
    }
    json_object_put(track->row);
    track->row = json_object_get(row);
    track->is_paused = now_ms - track->moved_ms > PAUSE_MS;
    remember(track, now_ms / 1000);
    return true;
}

static struct track *find(const struct tracks *tracks, const json_object *row, const char *field)
{
    for (size_t i = 0; i < tracks->count; i++) {
        struct track *track = tracks->list[i];
        if (!track->is_listed && agree(row, track->row, field) && agree(row, track->row, "app")) {
            return track;
        }
    }
    return NULL;
}

/* NULL if there is no room. */
static struct track *add(struct tracks *tracks, int64_t now_ms)
{
    struct track *track = tracks->count < TRACKS_MAX ? calloc(1, sizeof *track) : NULL;
    if (track) {
        track->moved_ms = now_ms;
        track->second = now_ms / 1000 - 1;
        tracks->list[tracks->count++] = track;
    }
    return track;
}

static void drop_unlisted_since(struct tracks *tracks, int64_t since_ms)
{
    const size_t chosen = tracks->chosen;
    size_t kept = 0;
    for (size_t i = 0; i < tracks->count; i++) {
        struct track *track = tracks->list[i];
        track->is_listed = false;
        if (track->listed_ms >= since_ms) {
            tracks->list[kept++] = track;
        } else {
            tracks->chosen -= i <= chosen && tracks->chosen > 0;
            json_object_put(track->row);
            free(track);
        }
    }
    tracks->count = kept;
}

static int by_id(const void *a, const void *b)
{
    const int64_t ids[] = {
        json_object_get_int64(json_object_object_get(*(json_object *const *)a, "id")),
        json_object_get_int64(json_object_object_get(*(json_object *const *)b, "id")),
    };
    return (ids[0] > ids[1]) - (ids[0] < ids[1]);
}

void tracks_update(struct tracks *tracks, json_object *rows, int64_t now_ms)
{
    json_object_array_sort(rows, by_id);
    const size_t length = json_object_array_length(rows);
    const size_t count = length < TRACKS_MAX ? length : TRACKS_MAX;
    bool is_known[TRACKS_MAX];
    for (size_t i = 0; i < count; i++) {
        json_object *row = json_object_array_get_idx(rows, i);
        is_known[i] = take_row(find(tracks, row, "id"), row, now_ms);
    }
    /* A player that reopens its device goes on in its track. */
    for (size_t i = 0; i < count; i++) {
        json_object *row = json_object_array_get_idx(rows, i);
        if (!is_known[i] && !take_row(find(tracks, row, "pid"), row, now_ms)) {
            take_row(add(tracks, now_ms), row, now_ms);
        }
    }
    drop_unlisted_since(tracks, now_ms - LINGER_MS);
}

void tracks_clear(struct tracks *tracks)
{
    drop_unlisted_since(tracks, INT64_MAX);
}
