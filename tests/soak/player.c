/*
 * soak-player RATE IN OUT: plays IN, raw planar stereo floats, lap after lap through one stream, as
 * fast as the daemon can measure it. Each line of input is a number of laps. After them OUT holds
 * the last lap's output, and a line gives the ticks played, those steered, and the highest sample.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "stream/protocol.h"
#include "stream/stream.h"

#define CHANNELS 2
#define PERIOD_FRAMES 1024

/* Less than the rings hold, so that the daemon skips nothing. */
#define LEAD_TICKS 8U
#define NAP_US 200
#define MOST_NAPS 300000

struct player {
    struct ek_stream *stream;
    const struct ek_shared *shared;
    size_t frames;
    float *in;
    float *out;
    uint32_t last_tick;
    unsigned long long ticks;
    unsigned long long steered_ticks;
    uint32_t peak_bits; /* of a float without its sign, so NaN ranks above all */
};

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "soak-player: %s\n", what);
        exit(EXIT_FAILURE);
    }
}

/* A stream shows nobody how far the daemon has got, but the block that they share does. */
static const struct ek_shared *find_shared(void)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    void *start = NULL;
    for (char line[512]; maps && !start && fgets(line, sizeof line, maps);) {
        if (strstr(line, "memfd:evenkeel")) {
            sscanf(line, "%p", &start);
        }
    }
    require(maps && fclose(maps) == 0 && start, "the stream shares no memory");
    return start;
}

static void await_daemon(const struct player *player)
{
    const _Atomic uint32_t *mailbox = player->shared->steering;
    struct ek_steering steering;
    for (int naps = 0;
         !ek_mailbox_read(mailbox, ek_mailbox_serial(mailbox), &steering, sizeof steering) ||
         player->shared->ticks - steering.ticks >= LEAD_TICKS;
         naps++) {
        require(naps < MOST_NAPS, "the daemon has stopped answering");
        usleep(NAP_US);
    }
}

static void count_ticks(struct player *player)
{
    while (player->last_tick != player->shared->ticks) {
        const uint32_t number = ++player->last_tick;
        struct ek_tick tick;
        require(ek_mailbox_read(player->shared->tick[number % EK_TICK_SLOTS], number, &tick,
                                sizeof tick),
                "a tick is missing");
        player->ticks++;
        player->steered_ticks += (tick.flags & EK_TICK_FOLLOWING) != 0;
    }
}

static uint32_t highest_bits(uint32_t highest, const float *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, samples + i, sizeof bits);
        highest = MAX(highest, bits & INT32_MAX);
    }
    return highest;
}

static void play_lap(struct player *player)
{
    for (size_t at = 0; at < player->frames; at += PERIOD_FRAMES) {
        const size_t frames = MIN(PERIOD_FRAMES, player->frames - at);
        const float *in[CHANNELS] = {player->in + at, player->in + player->frames + at};
        float *out[CHANNELS] = {player->out + at, player->out + player->frames + at};
        ek_stream_process(player->stream, in, out, frames);
        for (size_t c = 0; c < CHANNELS; c++) {
            player->peak_bits = highest_bits(player->peak_bits, out[c], frames);
        }
        count_ticks(player);
        await_daemon(player);
    }
}

static void load(struct player *player, const char *path)
{
    FILE *file = fopen(path, "rbe");
    struct stat status;
    require(file && fstat(fileno(file), &status) == 0, "cannot open the programme");
    const size_t bytes = (size_t)status.st_size;
    player->frames = bytes / (CHANNELS * sizeof(float));
    player->in = malloc(bytes);
    player->out = malloc(bytes);
    require(player->in && player->out && fread(player->in, bytes, 1, file) == 1,
            "cannot read the programme");
    fclose(file);
}

static void report(struct player *player, const char *path)
{
    FILE *file = fopen(path, "wbe");
    require(file && fwrite(player->out, CHANNELS * sizeof(float), player->frames, file) > 0 &&
                fclose(file) == 0,
            "cannot write the output");
    float peak;
    memcpy(&peak, &player->peak_bits, sizeof peak);
    printf("%llu %llu %.9g\n", player->ticks, player->steered_ticks, peak);
    fflush(stdout);
    player->ticks = player->steered_ticks = player->peak_bits = 0;
}

int main(int argc, char **argv)
{
    require(argc == 4, "usage: soak-player RATE IN OUT");
    static struct player player;
    load(&player, argv[2]);
    const struct ek_format format =
        ek_format_default((uint32_t)strtoul(argv[1], NULL, 10), CHANNELS);
    struct ek_setup *setup =
        ek_setup_load(&(struct ek_setup_options){.backend = EK_BACKEND_ALSA, .app = "soak"});
    player.stream = setup ? ek_stream_new(setup, &format, format.rate) : NULL;
    require(player.stream, "cannot make a stream at that rate");
    player.shared = find_shared();
    for (char line[32]; fgets(line, sizeof line, stdin);) {
        for (unsigned long laps = strtoul(line, NULL, 10); laps > 0; laps--) {
            play_lap(&player);
        }
        report(&player, argv[3]);
    }
    ek_stream_free(player.stream);
    ek_setup_free(setup);
    return EXIT_SUCCESS;
}
