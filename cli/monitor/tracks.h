/* The streams as the monitor knows them: their latest meters, and their past. */
#pragma once

#include <json.h>
#include <stdbool.h>
#include <stdint.h>

#define TRACKS_MAX 256
#define TRACK_HISTORY_S 180
#define TRACK_STAGE_COUNT 7
#define TRACK_SILENCE_LUFS (-70.0F)

enum trace {
    TRACE_IN,
    TRACE_OUT,
    TRACE_PEAK,
    TRACE_COUNT
};

struct track {
    json_object *row; /* of GetMeters */
    bool is_listed;   /* only during an update */
    int64_t listed_ms;
    bool is_paused;
    int64_t moved_ms; /* when it was last seen to have played on */
    int64_t second;   /* that of the newest point of the history */
    size_t seconds;
    float history[TRACE_COUNT][TRACK_HISTORY_S]; /* the newest first */
};

/* Starts as all zeros. The oldest stream comes first. */
struct tracks {
    size_t count;
    size_t chosen;
    struct track *list[TRACKS_MAX];
};

/* In the order of the signal path. */
extern const char *const track_stages[TRACK_STAGE_COUNT];

/* Takes an array of all the rows, and sorts it. The choice stays with its stream. */
void tracks_update(struct tracks *tracks, json_object *rows, int64_t now_ms);
void tracks_clear(struct tracks *tracks);

/* NaN and "" for a field that the row lacks. */
float track_number(const struct track *track, const char *field);
const char *track_text(const struct track *track, const char *field);

/* NaN while the stream is paused, or has not measured it yet. */
float track_level(const struct track *track, enum trace trace);
float track_cut_db(const struct track *track, size_t stage);
