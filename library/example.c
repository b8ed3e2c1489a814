/*
 * Levels raw interleaved float audio from standard input to standard output, with no delay:
 *
 *     cc example.c -o level $(pkg-config --cflags --libs evenkeel)
 *     sox in.flac -t f32 -r 48000 -c 2 - | ./level 48000 2 preset=night |
 *         aplay -f FLOAT_LE -r 48000 -c 2
 */
#include <evenkeel.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BLOCK_SAMPLES 8192

/* NULL after saying why. */
static struct evenkeel *make_processor(unsigned rate, unsigned channels, char **assignments)
{
    char error[512] = "out of memory";
    struct evenkeel *processor = NULL;
    struct evenkeel_settings *settings = evenkeel_settings_new();
    int failed = !settings;
    for (; !failed && *assignments; assignments++) {
        failed = evenkeel_settings_set(settings, *assignments, error, sizeof error);
    }
    if (failed || evenkeel_new(&processor, rate, channels, NULL, settings, error, sizeof error)) {
        fprintf(stderr, "%s\n", error);
    }
    evenkeel_settings_free(settings);
    return processor;
}

/* Drops the first frames of output, and pushes out the last ones with as many of silence. */
static void level(struct evenkeel *processor, size_t channels)
{
    static float block[BLOCK_SAMPLES];
    const size_t frame_bytes = channels * sizeof(float);
    const size_t block_frames = BLOCK_SAMPLES / channels;
    size_t to_drop = evenkeel_latency(processor);
    size_t to_push = to_drop;
    size_t frames = 0;
    do {
        frames = fread(block, frame_bytes, block_frames, stdin);
        if (frames == 0) {
            frames = to_push < block_frames ? to_push : block_frames;
            to_push -= frames;
            memset(block, 0, sizeof block);
        }
        evenkeel_process_interleaved(processor, block, block, frames);
        const size_t dropped = to_drop < frames ? to_drop : frames;
        to_drop -= dropped;
        fwrite(block + dropped * channels, frame_bytes, frames - dropped, stdout);
    } while (frames > 0 && !ferror(stdout));
}

int main(int argc, char **argv)
{
    if (argc < 3) {
        fprintf(stderr, "usage: %s RATE CHANNELS [KEY=VALUE]... <in.f32 >out.f32\n", argv[0]);
        return 2;
    }
    const unsigned rate = (unsigned)strtoul(argv[1], NULL, 10);
    const unsigned channels = (unsigned)strtoul(argv[2], NULL, 10);
    struct evenkeel *processor = make_processor(rate, channels, argv + 3);
    if (!processor) {
        return 2;
    }
    level(processor, channels);
    evenkeel_free(processor);
    if (fflush(stdout) != 0 || ferror(stdout) || ferror(stdin)) {
        perror(argv[0]);
        return 1;
    }
    return 0;
}
