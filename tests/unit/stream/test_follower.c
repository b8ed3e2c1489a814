#include "stream/follower.h"
#include "stream/share.h"
#include "tests/unit/signals.h"

/* The stream's own law says 1 dB after the first tick, 2 after the second, and so on. */
static struct ek_follower after_ticks(uint32_t first, uint32_t count)
{
    struct ek_follower follower = {.ticks = first};
    ek_follower_restart(&follower);
    for (uint32_t i = 1; i <= count; i++) {
        ek_follower_tick(&follower, (float)i, 7);
    }
    return follower;
}

static void hear(struct ek_follower *follower, uint32_t ticks, float gain_db, uint32_t serial)
{
    const struct ek_steering answer = {
        .ticks = ticks, .gain_db = gain_db, .settings_serial = serial};
    ek_follower_hear(follower, &answer);
}

static void a_late_answer_is_compared_with_its_own_tick(void **state)
{
    (void)state;
    const uint32_t starts[] = {0, UINT32_MAX - 8};
    for (size_t i = 0; i < COUNT(starts); i++) {
        struct ek_follower follower = after_ticks(starts[i], 10);
        hear(&follower, starts[i] + 6, 8.5F, 7);
        assert_true(follower.following);
        assert_near(follower.offset_db, 2.5, 0);
    }
}

static void useless_answers_are_ignored(void **state)
{
    (void)state;
    struct ek_follower follower = after_ticks(0, 40);
    hear(&follower, 41, 0, 7);
    hear(&follower, 20, 0, 7);
    assert_false(follower.following);
    hear(&follower, 40, 0, 8);
    hear(&follower, 40, NAN, 7);
    assert_near(follower.offset_db, 0, 0);
}

static void a_silent_daemon_is_given_up_within_two_seconds(void **state)
{
    (void)state;
    struct ek_follower follower = after_ticks(0, 1);
    hear(&follower, 1, 4, 7);
    for (int tick = 1; tick <= 20; tick++) {
        ek_follower_tick(&follower, 0, 7);
        assert_true(tick > 10 || follower.offset_db == 3);
    }
    assert_false(follower.following);
    assert_near(follower.offset_db, 0, 0);
}

static void a_garbled_letter_is_never_read(void **state)
{
    (void)state;
    _Atomic uint32_t mailbox[EK_MAILBOX_WORDS(struct ek_steering)] = {0};
    struct ek_steering letter = {.gain_db = 3};
    assert_false(ek_mailbox_read(mailbox, 0, &(struct ek_steering){0}, sizeof letter));
    ek_mailbox_post(mailbox, 5, &letter, sizeof letter);
    for (size_t bit = 0; bit < 32 * COUNT(mailbox); bit++) {
        mailbox[bit / 32] ^= 1U << bit % 32;
        assert_false(ek_mailbox_read(mailbox, ek_mailbox_serial(mailbox), &letter, sizeof letter));
        mailbox[bit / 32] ^= 1U << bit % 32;
    }
    assert_true(ek_mailbox_read(mailbox, 5, &letter, sizeof letter));
    assert_near(letter.gain_db, 3, 0);
}

static void go_unsteered(struct ek_share *share, unsigned seconds)
{
    for (unsigned i = 0; i < seconds * EK_TICKS_PER_SECOND; i++) {
        ek_share_tick(share, false);
    }
}

static void without_a_daemon_the_share_fades_and_6_db_of_headroom_stay(void **state)
{
    (void)state;
    struct ek_share share = {0};
    ek_share_hear(&share, &(struct ek_steering){.share_db = -6, .headroom_db = 12});
    go_unsteered(&share, 60);
    assert_near(share.share_db, -6, 0);
    assert_near(share.headroom_db, 12, 0);
    go_unsteered(&share, 4);
    assert_near(share.share_db, -4, 0.01);
    go_unsteered(&share, 600);
    assert_near(share.share_db, 0, 0);
    assert_near(share.headroom_db, 20 * log10(2), 0.01);

    struct ek_share alone = {0};
    go_unsteered(&alone, 600);
    assert_near(alone.headroom_db, 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_late_answer_is_compared_with_its_own_tick),
        cmocka_unit_test(useless_answers_are_ignored),
        cmocka_unit_test(a_silent_daemon_is_given_up_within_two_seconds),
        cmocka_unit_test(a_garbled_letter_is_never_read),
        cmocka_unit_test(without_a_daemon_the_share_fades_and_6_db_of_headroom_stay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
