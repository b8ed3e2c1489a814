/*
 * unruly-host HABIT: an ALSA player with one bad habit, for tests/integration/test_faults_hosts.py.
 * It plays on the PCM "out". A byte on standard input moves it to its next step.
 */
#include <dlfcn.h>
#include <execinfo.h>
#include <pthread.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <sys/wait.h>

#include "tests/allocations/counts.h"
#include "tests/hosts/descriptors.h"
#include "tests/hosts/voice.h"

#define THREADS 4
#define VOICES_PER_THREAD 8

static bool is_told(void)
{
    char byte;
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    return poll(&input, 1, 0) > 0 && read(STDIN_FILENO, &byte, 1) >= 0;
}

static void play_until_told(struct voice *voice)
{
    while (!is_told()) {
        voice_play(voice, 0.1);
    }
}

static struct voice start(void)
{
    struct voice voice;
    require(voice_open(&voice, "out") == 0);
    play_until_told(&voice);
    return voice;
}

static void finish(struct voice *voice)
{
    play_until_told(voice);
    voice_close(voice);
}

static void await_success(pid_t child)
{
    int status = -1;
    require(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

/* The sink is a plugin too, and two processes cannot share its recording and its timer. */
static void take_own_sink(void)
{
    const int file = open("child.raw", O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
    const uint64_t timer = descriptors_find("timerfd");
    descriptors_replace(descriptors_find("out_sink.raw"), file);
    descriptors_replace(timer, timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC));
}

static void fork_and_both_play(void)
{
    struct voice voice = start();
    const pid_t child = fork();
    if (child == 0) {
        take_own_sink();
        voice.dbfs = -12;
    }
    finish(&voice);
    if (child != 0) {
        await_success(child);
    }
}

static void fork_helpers(void)
{
    struct voice voice = start();
    for (int turn = 0; turn < 9; turn++) {
        const pid_t child = fork();
        if (child == 0 && turn % 3 == 0) {
            execlp("ls", "ls", "-l", "/proc/self/fd", NULL);
        } else if (child == 0 && turn % 3 == 1) {
            take_own_sink();
            snd_pcm_close(voice.pcm);
        }
        if (child == 0) {
            _exit(EXIT_SUCCESS);
        }
        await_success(child);
        voice_play(&voice, 0.3);
    }
    /* This one outlives the PCM, with copies of all its descriptors. */
    int ends[2] = {-1, -1};
    require(pipe(ends) == 0);
    const pid_t child = fork();
    if (child == 0) {
        close(ends[1]);
        _exit((int)read(ends[0], ends, 1));
    }
    finish(&voice);
    require(getchar() == EOF && close(ends[1]) == 0);
    await_success(child);
}

static size_t count_mappings(const char *name)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    size_t count = 0;
    for (char line[512]; maps && fgets(line, sizeof line, maps);) {
        count += strstr(line, name) != NULL;
    }
    require(maps && fclose(maps) == 0);
    return count;
}

static void *play_briefly(void *unused)
{
    struct voice voice;
    require(voice_open(&voice, "out") == 0);
    voice_play(&voice, 1);
    require(count_mappings("pcm_evenkeel.so") > 0);
    voice_close(&voice);
    require(snd_config_update_free_global() == 0);
    return unused;
}

/* The thread ends, and the process forks and exits, when the library is long gone. */
static void unload(void)
{
    for (int turn = 0; turn < 10; turn++) {
        pthread_t thread;
        require(pthread_create(&thread, NULL, play_briefly, NULL) == 0);
        pthread_join(thread, NULL);
        require(count_mappings("pcm_evenkeel.so") + count_mappings("memfd:evenkeel") == 0);
        require(descriptors_find("") == 0);
    }
    const pid_t child = fork();
    if (child != 0) {
        await_success(child);
    }
}

static void *play_many(void *next_number)
{
    struct voice voices[VOICES_PER_THREAD];
    for (size_t i = 0; i < VOICES_PER_THREAD; i++) {
        char name[16];
        snprintf(name, sizeof name, "out%d", atomic_fetch_add((_Atomic int *)next_number, 1));
        require(voice_open(&voices[i], name) == 0);
    }
    for (size_t turn = 0; !is_told(); turn++) {
        voice_play(&voices[turn % VOICES_PER_THREAD], 0.05);
    }
    for (size_t i = 0; i < VOICES_PER_THREAD; i++) {
        voice_close(&voices[i]);
    }
    return NULL;
}

static void use_threads(void)
{
    _Atomic int next_number = 0;
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        require(pthread_create(&threads[i], NULL, play_many, (void *)&next_number) == 0);
    }
    for (size_t i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
    }
}

/* Gives the numbers of all our descriptors to a socket, in which nothing may ever arrive. */
static void reuse_descriptors(void)
{
    struct voice voice = start();
    const uint64_t ours =
        descriptors_find("memfd") | descriptors_find("socket") | descriptors_find("eventfd");
    int ends[2] = {-1, -1};
    require(__builtin_popcountll(ours) == 3 &&
            socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0);
    descriptors_replace(ours, ends[0]);
    finish(&voice);
    char byte;
    require(read(ends[1], &byte, 1) < 0 && errno == EAGAIN);
    descriptors_close(ours);
}

/* Whatever opens next gets number 1, and the host goes on printing there. */
static void close_standard_output(void)
{
    struct voice voice;
    require(voice_open(&voice, "out") == 0);
    close(STDOUT_FILENO);
    require(snd_pcm_set_params(voice.pcm, SND_PCM_FORMAT_FLOAT, SND_PCM_ACCESS_RW_INTERLEAVED, 2,
                               VOICE_RATE, 0, 100000) == 0);
    require(write(STDOUT_FILENO, "text", 4) < 0 && errno == EBADF);
    finish(&voice);
}

/* Prints what each attempt comes to, with ever more descriptors free. */
static void run_short_of_descriptors(void)
{
    struct voice voice;
    require(snd_config_update() >= 0);
    for (unsigned spare = 0; spare < 10; spare++) {
        const uint64_t hoard = descriptors_use_up(spare);
        const int error = voice_open(&voice, "out");
        printf("%d\n", error);
        if (error == 0) {
            voice_play(&voice, 0.2);
            voice_close(&voice);
        }
        descriptors_close(hoard);
        require(descriptors_find("") == 0);
    }
}

/* The sink takes three, and the plugin one. */
static void free_descriptors_late(void)
{
    const uint64_t hoard = descriptors_use_up(3 + 1);
    struct voice voice = start();
    descriptors_close(hoard);
    finish(&voice);
}

/* Prints alsa-lib's result, and how many blocks are left over. */
static void open_while_failing(struct allocation_counts *counts, int64_t nth, int64_t more)
{
    const int64_t live = counts->live;
    struct voice voice;
    counts->countdown = nth;
    counts->failures = more;
    const int error = voice_open(&voice, "out");
    const int64_t unreached = counts->countdown;
    counts->countdown = counts->failures = 0;
    if (error == 0) {
        voice_play(&voice, 0.1);
        voice_close(&voice);
    }
    require(descriptors_find("memfd") + descriptors_find("eventfd") + count_mappings("memfd") == 0);
    if (unreached == 0) {
        const int64_t left = counts->live - live;
        dprintf(STDOUT_FILENO, "%d %lld\n", error, (long long)left);
    }
    counts->countdown = unreached;
}

/* Prints the library that crashed, looking past libc and this program. */
static void on_crash(int signal_number)
{
    void *frames[16];
    const int count = backtrace(frames, 16);
    Dl_info place = {.dli_fname = ""};
    for (int i = 1; i < count && dladdr(frames[i], &place) && strstr(place.dli_fname, "libc.so");) {
        i++;
    }
    dprintf(STDOUT_FILENO, "signal %d in %s\n", signal_number, place.dli_fname);
    _exit(EXIT_SUCCESS);
}

/*
 * Fails each allocation in turn: alone or, after a `y` on standard input, with all that follow.
 * Each attempt has a process of its own, since alsa-lib does not survive all its own failures.
 */
static void run_short_of_memory(void)
{
    struct allocation_counts *counts = allocation_counts_map();
    const int64_t more = getchar() == 'y' ? INT32_MAX : 0;
    backtrace(&(void *){NULL}, 1); /* its first call allocates */
    const struct sigaction action = {.sa_handler = on_crash};
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGABRT, &action, NULL);
    open_while_failing(counts, INT32_MAX, 0);
    counts->countdown = 0;
    for (int64_t nth = 1, unreached = 0; unreached == 0; nth++) {
        const pid_t child = fork();
        if (child == 0) {
            open_while_failing(counts, nth, more);
            _exit(EXIT_SUCCESS);
        }
        await_success(child);
        unreached = counts->countdown;
        counts->countdown = counts->failures = 0;
    }
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*indulge)(void);
    } habits[] = {
        {"fork-and-both-play", fork_and_both_play},
        {"fork-helpers", fork_helpers},
        {"unload", unload},
        {"use-threads", use_threads},
        {"reuse-descriptors", reuse_descriptors},
        {"close-standard-output", close_standard_output},
        {"run-short-of-descriptors", run_short_of_descriptors},
        {"free-descriptors-late", free_descriptors_late},
        {"run-short-of-memory", run_short_of_memory},
    };
    for (size_t i = 0; argc == 2 && i < sizeof habits / sizeof *habits; i++) {
        if (strcmp(argv[1], habits[i].name) == 0) {
            habits[i].indulge();
            return EXIT_SUCCESS;
        }
    }
    fputs("usage: unruly-host HABIT\n", stderr);
    return 2;
}
