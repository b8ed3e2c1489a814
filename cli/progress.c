#include "cli/progress.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#define BAR_WIDTH 40
#define LINE_WIDTH (BAR_WIDTH + 20)

struct progress progress_start(int64_t total_frames, uint32_t rate)
{
    return (struct progress){isatty(STDERR_FILENO), rate, total_frames, -1};
}

void progress_show(struct progress *progress, int64_t frames)
{
    const int64_t total = progress->total_frames;
    const int64_t seconds = frames / progress->rate;
    const int64_t percent = frames < total ? frames * 100 / total : 100;
    const int64_t step = total > 0 ? percent : seconds / 10;
    if (!progress->visible || step == progress->shown) {
        return;
    }
    progress->shown = step;
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++) {
        bar[i] = i < percent * BAR_WIDTH / 100 ? '#' : '.';
    }
    fprintf(stderr, "\r%3" PRId64 ":%02d", seconds / 60, (int)(seconds % 60));
    if (total > 0) {
        fprintf(stderr, " [%s] %3d%%", bar, (int)percent);
    }
}

void progress_end(struct progress *progress)
{
    if (progress->visible) {
        fprintf(stderr, "\r%*s\r", LINE_WIDTH, "");
        progress->visible = false;
    }
}
