#include "dsp/filters/history.h"

#include <stdlib.h>
#include <string.h>

#define CACHE_LINE_FLOATS 16

/* Blocks are appended until a line is full. Then the past moves back to its start. */
struct ek_history {
    size_t channels;
    size_t past;
    size_t capacity;
    size_t end;
    _Alignas(CACHE_LINE_FLOATS * sizeof(float)) float lines[];
};

static size_t lines_size(size_t channels, size_t capacity)
{
    return (channels * capacity + EK_HISTORY_SLACK) * sizeof(float);
}

struct ek_history *ek_history_new(size_t channels, size_t past)
{
    past = (past + CACHE_LINE_FLOATS - 1) / CACHE_LINE_FLOATS * CACHE_LINE_FLOATS;
    /* With this much room, a move comes only after more frames than it copies. */
    const size_t capacity = 2 * past + EK_BLOCK_FRAMES;
    struct ek_history *history = aligned_alloc(_Alignof(struct ek_history),
                                               sizeof *history + lines_size(channels, capacity));
    if (history) {
        history->channels = channels;
        history->past = past;
        history->capacity = capacity;
        ek_history_reset(history);
    }
    return history;
}

void ek_history_free(struct ek_history *history)
{
    free(history);
}

void ek_history_reset(struct ek_history *history)
{
    history->end = history->past;
    memset(history->lines, 0, lines_size(history->channels, history->capacity));
}

void ek_history_push(struct ek_history *history, const struct ek_block *block, size_t delay,
                     struct ek_block *delayed)
{
    const size_t past = history->past;
    const bool full = history->end + block->frames > history->capacity;
    const size_t start = full ? past : history->end;
    for (size_t c = 0; c < history->channels; c++) {
        float *line = history->lines + c * history->capacity;
        if (full) {
            memcpy(line, line + history->end - past, past * sizeof *line);
        }
        memcpy(line + start, block->channel[c], block->frames * sizeof *line);
        delayed->channel[c] = line + start - delay;
    }
    delayed->frames = block->frames;
    history->end = start + block->frames;
}
