/*
 * Streams and the whole daemon on threads of one process. TSan knows memory by its address, so the
 * daemon is given a stream's own mapping in place of a second one.
 */
#include <ftw.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/opener.h"
#include "stream/link.h"
#include "stream/stream.h"
#include "tests/unit/signals.h"

#define RATE 8000
#define TICK_FRAMES (RATE / EK_TICKS_PER_SECOND)
#define MOST_NAPS 60000

int __real_main(int argc, char **argv);
int __wrap_main(void);
void *__real_mmap64(void *address, size_t size, int protection, int flags, int fd, off_t offset);
void *__wrap_mmap64(void *address, size_t size, int protection, int flags, int fd, off_t offset);
int __wrap_munmap(void *address, size_t size);

static char folder[] = "/tmp/ek-XXXXXX";
static pthread_t daemon_thread;
static _Thread_local struct ek_shared *mapped_here; /* by this thread's latest stream */
static _Atomic unsigned mappings_shared;

static pthread_mutex_t mappings_lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    ino_t inode;
    void *address;
} mappings[64];

void *__wrap_mmap64(void *address, size_t size, int protection, int flags, int fd, off_t offset)
{
    struct stat file;
    if (fstat(fd, &file) < 0) {
        return MAP_FAILED;
    }
    pthread_mutex_lock(&mappings_lock);
    size_t i = 0;
    while (i + 1 < COUNT(mappings) && mappings[i].address && mappings[i].inode != file.st_ino) {
        i++;
    }
    if (mappings[i].inode == file.st_ino) {
        mappings_shared++;
    } else {
        mappings[i].inode = file.st_ino;
        mappings[i].address = __real_mmap64(address, size, protection, flags, fd, offset);
    }
    mapped_here = mappings[i].address;
    pthread_mutex_unlock(&mappings_lock);
    return mapped_here;
}

/* The other side may still be using it. */
int __wrap_munmap(void *address, size_t size)
{
    (void)address, (void)size;
    return 0;
}

/* The daemon's way to open files holds for its whole process, and is not meant for streams. */
void opener_observe(void (*note)(void *context, const char *path), void *context)
{
    (void)note, (void)context;
}

void opener_restrict(struct rights *rights)
{
    (void)rights;
}

static void *run_daemon(void *status)
{
    *(int *)status = __real_main(1, (char *[]){"evenkeeld", NULL});
    return NULL;
}

static void nap(unsigned *naps)
{
    if (++*naps > MOST_NAPS) {
        fputs("gave up waiting for the daemon\n", stderr);
        abort();
    }
    usleep(1000);
}

static struct ek_setup *load_setup(const char *app, const char *assignment)
{
    return ek_setup_load(&(struct ek_setup_options){
        .backend = EK_BACKEND_ALSA,
        .app = app,
        .mix = "both",
        .assignments = (const char *[]){assignment, NULL},
    });
}

static struct ek_steering await_answer(const struct ek_shared *shared)
{
    struct ek_steering steering;
    for (unsigned naps = 0; !ek_mailbox_read(shared->steering, ek_mailbox_serial(shared->steering),
                                             &steering, sizeof steering) ||
                            steering.ticks != shared->ticks;) {
        nap(&naps);
    }
    return steering;
}

struct player {
    const char *app;
    struct ek_stream *stream;
    struct signal out;
    struct ek_steering steering;
};

static void play(struct player *player, const struct signal *in, size_t ticks)
{
    for (size_t at = 0; at < ticks * TICK_FRAMES; at += TICK_FRAMES / 4) {
        const struct ek_block from = signal_block(in, at % RATE, TICK_FRAMES / 4);
        struct ek_block to = signal_block(&player->out, at % RATE, TICK_FRAMES / 4);
        ek_stream_process(player->stream, (const float *const *)from.channel, to.channel,
                          from.frames);
    }
}

/* Outruns the daemon by every margin, and has it post settings and filters meanwhile. */
static void *race(void *argument)
{
    struct player *player = argument;
    struct signal in = signal_new(RATE, 2, 1);
    signal_sine(&in, 0, 1, 1000, -30);
    player->out = signal_copy(&in);
    struct ek_setup *setups[] = {load_setup(player->app, "output.volume=-6"),
                                 load_setup(player->app, "output.volume=-3")};
    player->stream = ek_stream_new(setups[0], &in.format, RATE);
    const struct ek_shared *shared = mapped_here;
    for (size_t turn = 0; turn < 12; turn++) {
        ek_stream_adopt(player->stream, setups[turn % 2]);
        mapped_here->watched_until = shared->ticks + EK_WATCH_TICKS;
        play(player, &in, turn % 4 == 3 ? 40 : 10);
    }
    for (size_t second = 0; second < 5; second++) {
        play(player, &in, EK_TICKS_PER_SECOND);
        player->steering = await_answer(shared);
    }
    ek_setup_free(setups[0]);
    ek_setup_free(setups[1]);
    signal_free(&in);
    return NULL;
}

static void streams_race_the_daemon_and_end_up_steered(void **state)
{
    (void)state;
    struct player players[] = {{.app = "one"}, {.app = "two"}};
    pthread_t threads[COUNT(players)];
    const unsigned shared_before = mappings_shared;
    for (size_t i = 0; i < COUNT(players); i++) {
        assert_int_equal(pthread_create(&threads[i], NULL, race, &players[i]), 0);
    }
    for (size_t i = 0; i < COUNT(players); i++) {
        pthread_join(threads[i], NULL);
    }
    assert_int_equal(mappings_shared - shared_before, COUNT(players));
    for (struct player *player = players; player < players + COUNT(players); player++) {
        assert_near(player->steering.gain_db, 12, 0.5);
        /* The target, the volume and the preamp; and a share, if the other has just played. */
        assert_between(signal_rms_db(&player->out, 0, 0.5, 1), -18 - 3 - 2 - 3.5,
                       -18 - 3 - 2 + 0.5);
        ek_stream_free(player->stream);
        signal_free(&player->out);
    }
}

/* Frames wrap after a day, and the others after years. */
static void every_counter_of_the_link_wraps(void **state)
{
    (void)state;
    struct signal tone = signal_new(RATE, 2, 0.1);
    signal_sine(&tone, 0, 0.1, 1000, -30);
    struct ek_setup *setup = load_setup("wrap", NULL);
    struct ek_settings settings = setup->settings;
    static struct ek_link link;
    ek_link_open(&link, &tone.format, 0);
    link.frames[EK_TAP_INPUT] = link.frames[EK_TAP_OUTPUT] = link.tick_start =
        UINT32_MAX - 12 * TICK_FRAMES - 7;
    link.hello_serial = UINT32_MAX - 2;

    /* As an earlier daemon would have left them. */
    struct ek_setup *nowhere = load_setup("wrap", NULL);
    nowhere->address_count = 0;
    ek_link_greet(&link, nowhere, 0, &(struct ek_law_memory){0});
    link.shared->steering[0] = link.steering_serial = UINT32_MAX - 20;
    link.shared->settings[0] = link.settings_seen = UINT32_MAX - 1;

    struct ek_steering steering = {0};
    for (uint32_t number = UINT32_MAX - 25, turn = 0; turn < 50; turn++) {
        if (turn % 10 == 0) {
            ek_link_greet(&link, setup, number, &(struct ek_law_memory){0});
            for (unsigned naps = 0; !ek_link_read_settings(&link, &settings);) {
                nap(&naps);
            }
        }
        const struct ek_block block = signal_block(&tone, 0, TICK_FRAMES);
        ek_link_tap(&link, EK_TAP_INPUT, &block);
        ek_link_tap(&link, EK_TAP_OUTPUT, &block);
        /* A daemon that lost count would take over this memory. */
        struct ek_tick tick = {.flags = EK_TICK_LEVELLING, .memory = {-5, 0, 99}};
        const float power = powf(10, (-30 + 0.691F) / 10);
        ek_link_tick(&link, ++number, &tick, &(struct ek_tick_powers){{power, power}});
        assert_int_equal(tick.frames, TICK_FRAMES);
        for (unsigned naps = 0;
             !ek_link_read_steering(&link, &steering) || steering.ticks != number;) {
            nap(&naps);
        }
    }
    assert_int_equal(steering.ticks, 24);
    assert_int_equal(steering.hello_serial, 2);
    assert_int_equal(steering.settings_serial, 3);
    assert_near(steering.gain_db, 12, 0.3);
    ek_link_close(&link);
    ek_setup_free(setup);
    ek_setup_free(nowhere);
    signal_free(&tone);
}

static void write_file(const char *name, const char *text)
{
    FILE *file = fopen(name, "we");
    if (!file || fputs(text, file) < 0 || fclose(file) != 0) {
        abort();
    }
}

static int remove_entry(const char *path, const struct stat *file, int kind, struct FTW *place)
{
    (void)file, (void)kind, (void)place;
    return remove(path);
}

int __wrap_main(void)
{
    if (!mkdtemp(folder) || chdir(folder) < 0) {
        return EXIT_FAILURE;
    }
    write_file("eq.txt", "Preamp: -2 dB\n");
    write_file("evenkeel.conf", "preset = flat\nleveller.enabled = on\n"
                                "equalizer.enabled = on\nequalizer.file = eq.txt\n");
    clearenv();
    setenv("CMOCKA_MESSAGE_OUTPUT", "TAP", true);
    setenv("EVENKEEL_CONFIG", "evenkeel.conf", true);
    setenv("EVENKEEL_RUNTIME_DIR", folder, true);
    setenv("STATE_DIRECTORY", folder, true);

    int status = EXIT_FAILURE;
    pthread_create(&daemon_thread, NULL, run_daemon, &status);
    for (unsigned naps = 0; access("control", F_OK) < 0;) {
        nap(&naps);
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(streams_race_the_daemon_and_end_up_steered),
        cmocka_unit_test(every_counter_of_the_link_wraps),
    };
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    pthread_kill(daemon_thread, SIGINT);
    pthread_join(daemon_thread, NULL);
    nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    return failures + status;
}
