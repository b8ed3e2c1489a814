/* Reads a stream's files off its audio thread, and hands them over between two blocks. */
#include "stream/stream_private.h"

struct loading {
    struct ek_stream *stream;
    struct ek_settings settings;
    struct ek_reporter reporter;
    struct ek_files_tried tried;
    struct ek_files files;
};

static void begin_loading(void *argument)
{
    struct loading *loading = argument;
    ek_stream_listen(loading->stream);
    loading->settings = loading->stream->settings;
    loading->reporter = loading->stream->setup.reporter;
    loading->tried = loading->stream->files;
}

static void end_loading(void *argument)
{
    struct loading *loading = argument;
    ek_files_install(&loading->files, loading->stream->chain);
    loading->stream->files = loading->tried;
}

static void run_now(void *context, void (*job)(void *argument), void *argument)
{
    (void)context;
    job(argument);
}

void ek_stream_load_files(struct ek_stream *stream, const struct ek_between_blocks *between)
{
    const struct ek_between_blocks host =
        between ? *between : (struct ek_between_blocks){run_now, NULL};
    struct loading loading = {.stream = stream};
    host.run(host.context, begin_loading, &loading);
    ek_files_read(&loading.files, &loading.tried, &loading.settings, &stream->format,
                  &loading.reporter);
    host.run(host.context, end_loading, &loading);
    ek_files_clear(&loading.files);
}
