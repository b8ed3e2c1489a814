/* Limits that a running daemon would take several users, or an hour, to reach. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/admission.h"
#include "daemon/clock.h"
#include "tests/unit/signals.h"

#define MINUTE_US (60 * SECOND_US)

static uint64_t now_us = MINUTE_US;

int __wrap_sd_event_now(sd_event *event, clockid_t clock, uint64_t *time_us);
int __wrap_sd_event_add_time(void);

int __wrap_sd_event_now(sd_event *event, clockid_t clock, uint64_t *time_us)
{
    (void)event;
    (void)clock;
    *time_us = now_us;
    return 0;
}

/* No timer ever runs: the test asks again instead. */
int __wrap_sd_event_add_time(void)
{
    return -ENOMEM;
}

/* Greeted streams of users 0, 1, ... with 32 each, and a process for each stream. */
static struct client *crowd(size_t count)
{
    static struct ek_shared shared;
    static struct client *clients;
    clients = clients ? clients : calloc(256, sizeof *clients);
    assert_non_null(clients);
    for (size_t i = 0; i < count; i++) {
        clients[i] = (struct client){
            .peer = {.pid = (pid_t)i + 1, .uid = (uid_t)i / 32},
            .shared = &shared,
            .next = i + 1 < count ? &clients[i + 1] : NULL,
        };
    }
    return clients;
}

static void all_users_together_get_256_streams(void **state)
{
    (void)state;
    const struct ucred newcomer = {.pid = 1000, .uid = 1000};
    struct client *evicted = NULL;
    assert_true(admission_grant(crowd(255), &newcomer, now_us, &evicted));
    assert_null(evicted);
    assert_false(admission_grant(crowd(256), &newcomer, now_us, &evicted));
}

static void at_256_a_silent_client_gives_way_and_then_a_greedy_one(void **state)
{
    (void)state;
    const struct ucred newcomer = {.pid = 1000, .uid = 1000};
    struct client *evicted = NULL;
    struct client *all = crowd(256);
    all[41].peer = all[42].peer = all[40].peer;
    assert_true(admission_grant(all, &newcomer, now_us, &evicted));
    assert_true(client_is_of(evicted, &all[40].peer));

    all[200].shared = NULL;
    assert_true(admission_grant(all, &newcomer, now_us, &evicted));
    assert_ptr_equal(evicted, &all[200]);
}

/* Moves a gain by 1 dB each minute, and gives the minutes that pass until that is saved. */
static int minutes_to_save(struct gains *gains)
{
    static const struct gain_key key = {.app = "player"};
    static struct ek_law_memory memory = {.loudness_lufs = -90, .heard_s = 60};
    int minutes = 0;
    for (; unlink(gains->path) < 0 && minutes < 100; minutes++) {
        now_us += MINUTE_US;
        memory.loudness_lufs++;
        gains_note(gains, &key, 1, "default", &memory);
        gains_save_soon(gains);
    }
    return minutes;
}

static void saves_thin_out_while_gains_keep_moving(void **state)
{
    (void)state;
    static struct gains gains;
    char folder[] = "/tmp/ek-XXXXXX";
    assert_non_null(mkdtemp(folder));
    setenv("STATE_DIRECTORY", folder, true);
    gains_load(&gains, NULL);
    const int expected[] = {1, 1, 2, 4, 8, 16, 16};
    for (size_t i = 0; i < COUNT(expected); i++) {
        assert_int_equal(minutes_to_save(&gains), expected[i]);
    }
    now_us += 60 * MINUTE_US;
    for (size_t i = 0; i < 3; i++) {
        assert_int_equal(minutes_to_save(&gains), expected[i]);
    }
    assert_int_equal(rmdir(folder), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_users_together_get_256_streams),
        cmocka_unit_test(at_256_a_silent_client_gives_way_and_then_a_greedy_one),
        cmocka_unit_test(saves_thin_out_while_gains_keep_moving),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
