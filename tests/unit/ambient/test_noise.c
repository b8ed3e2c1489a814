#include "dsp/ambient/noise.h"
#include "tests/unit/signals.h"

#include <stdlib.h>

#define RATE 8000
#define HOP (RATE * EK_SPECTRUM_HOP_MS / 1000)
#define TICK (RATE / EK_TICKS_PER_SECOND)
#define SECONDS 40
#define FRAMES ((size_t)SECONDS * RATE)
#define PLAYERS 2

/* White noise at 8 kHz has 3900 of its 4000 Hz in the estimator's range. */
#define IN_RANGE_DB (-0.11)

struct player {
    float audio[FRAMES];
    bool open;
    bool paused;
    size_t buffer; /* how far it reports ahead of the loudspeaker */
    size_t reported;
    size_t sounded;
    double gain_db; /* which the estimator is told of */
};

struct scene {
    struct ek_noise *noise;
    struct ek_analyser *microphone;
    struct player player[PLAYERS];
    double knob_db; /* which it is not */
    double noise_db;
    double ring[2][1024];
    size_t frames;
    uint32_t random;
};

static double amplitude(double db)
{
    return pow(10, db / 20);
}

/* With a mean square of 1. */
static double hiss(uint32_t *random)
{
    return sqrt(3) * random_uniform(random);
}

/* Notes of eight harmonics, three a second, at about -20 dBFS. */
static void compose(struct player *player, uint32_t seed)
{
    double hz = 0;
    for (size_t i = 0; i < FRAMES; i++) {
        const double at_s = (double)(i % (RATE / 3)) / RATE;
        hz = at_s > 0 ? hz : 250 + 130 * random_uniform(&seed);
        double sum = 0;
        for (int harmonic = 1; harmonic <= 8; harmonic++) {
            sum += sin(2 * M_PI * hz * harmonic * at_s) / harmonic;
        }
        player->audio[i] = (float)(0.2 * sum * exp(-4 * at_s) * fmin(200 * at_s, 1));
    }
}

static void play_hiss(struct player *player)
{
    uint32_t seed = 5;
    for (size_t i = 0; i < FRAMES; i++) {
        player->audio[i] = (float)(0.1 * hiss(&seed));
    }
}

static int set_up(void **state)
{
    struct scene *scene = calloc(1, sizeof *scene);
    assert_non_null(scene);
    scene->noise = ek_noise_new();
    scene->microphone = ek_analyser_new(RATE, 1);
    scene->noise_db = -100;
    scene->random = 1;
    compose(&scene->player[0], 2);
    scene->player[0].open = true;
    scene->player[0].buffer = RATE / 2;
    *state = scene;
    return 0;
}

static int tear_down(void **state)
{
    struct scene *scene = *state;
    ek_noise_free(scene->noise);
    ek_analyser_free(scene->microphone);
    free(scene);
    return 0;
}

static void play_hop(struct scene *scene, struct player *player, float *sound)
{
    const struct ek_format mono = ek_format_default(RATE, 1);
    assert_true(player->sounded + HOP + player->buffer <= FRAMES);
    const double gain = amplitude(player->gain_db + scene->knob_db);
    for (size_t i = 0; i < HOP; i++) {
        sound[i] += (float)(gain * player->audio[player->sounded++]);
    }
    for (; player->reported + TICK <= player->sounded + player->buffer; player->reported += TICK) {
        ek_noise_play(scene->noise, player, &mono, player->audio + player->reported, TICK,
                      (float)player->gain_db);
    }
}

/* Two all-pass loops: they ring for half a second and keep the level. */
static double through_room(struct scene *scene, double sample)
{
    static const size_t length[] = {397, 251};
    for (size_t loop = 0; loop < COUNT(length); loop++) {
        double *delayed = &scene->ring[loop][scene->frames % length[loop]];
        const double fed = sample + 0.5 * *delayed;
        sample = *delayed - 0.5 * fed;
        *delayed = fed;
    }
    scene->frames++;
    return sample;
}

/* NaN while there is none. */
static double reading(const struct scene *scene)
{
    float dbfs = 0;
    return ek_noise_dbfs(scene->noise, &dbfs) ? dbfs : NAN;
}

/* Returns the highest reading on the way. */
static double run(struct scene *scene, double seconds)
{
    double highest = NAN;
    for (long hops = lround(seconds * 1000 / EK_SPECTRUM_HOP_MS); hops > 0; hops--) {
        float sound[HOP] = {0};
        for (struct player *player = scene->player; player < scene->player + PLAYERS; player++) {
            if (player->open && !player->paused) {
                play_hop(scene, player, sound);
            }
        }
        const double level = amplitude(scene->noise_db);
        for (size_t i = 0; i < HOP; i++) {
            sound[i] = (float)(through_room(scene, sound[i]) + level * hiss(&scene->random));
        }
        struct ek_spectrum spectrum;
        assert_true(ek_analyser_add(scene->microphone, sound, HOP, 1, &spectrum));
        ek_noise_hear(scene->noise, &spectrum);
        highest = fmax(highest, reading(scene));
    }
    return highest;
}

static void a_sine_has_its_power_in_its_bin_at_any_rate(void **state)
{
    (void)state;
    static const uint32_t rates[] = {8000, 11025, 12347, 44100, 48000, 192000};
    for (size_t r = 0; r < COUNT(rates); r++) {
        struct ek_analyser *analyser = ek_analyser_new(rates[r], 2);
        struct ek_spectrum spectrum = {0};
        for (size_t i = 0; i < rates[r] / 4; i++) {
            const float sample = (float)sin(2 * M_PI * 1000 * (double)i / rates[r]);
            ek_analyser_add(analyser, (float[]){sample, -sample}, 1, 0.1F, &spectrum);
        }
        double power = 0;
        double moment = 0;
        for (size_t k = 0; k < EK_SPECTRUM_BINS; k++) {
            power += spectrum.power[k];
            moment += spectrum.power[k] * (double)(EK_SPECTRUM_FIRST_BIN + k) * EK_SPECTRUM_BIN_HZ;
        }
        assert_near(10 * log10(power), -20, 0.1);
        assert_near(moment / power, 1000, 1);
        ek_analyser_free(analyser);
    }
}

static void noise_alone_is_read_once_enough_is_heard(void **state)
{
    struct scene *scene = *state;
    scene->player[0].open = false;
    scene->noise_db = -50;
    assert_true(isnan(run(scene, 3)));
    run(scene, 1);
    assert_near(reading(scene), -50 + IN_RANGE_DB, 0.5);
}

static void noise_is_read_under_two_streams_with_different_delays(void **state)
{
    struct scene *scene = *state;
    compose(&scene->player[1], 3);
    scene->player[0].buffer = RATE / 100;
    scene->player[1].buffer = RATE;
    scene->player[1].open = true;
    assert_between(run(scene, 10), EK_NOISE_FLOOR_DBFS, -90);
    scene->noise_db = -32;
    run(scene, 4);
    assert_near(reading(scene), -32, 2);
    scene->noise_db = -100;
    run(scene, 3);
    assert_between(reading(scene), EK_NOISE_FLOOR_DBFS, -45);
}

static void streams_that_come_duck_and_go_are_not_noise(void **state)
{
    struct scene *scene = *state;
    struct player *second = &scene->player[1];
    play_hiss(second);
    second->buffer = RATE;
    for (int turn = 0; turn < 2; turn++) {
        assert_between(run(scene, 5), EK_NOISE_FLOOR_DBFS, -90);
        second->open = true;
        scene->player[0].gain_db = -12;
        assert_between(run(scene, 6), EK_NOISE_FLOOR_DBFS, -90);
        second->open = false;
        second->reported = second->sounded;
        ek_noise_forget(scene->noise, second);
        scene->player[0].gain_db = 0;
    }
}

static void hiss_is_not_noise_through_pauses_seeks_and_the_knob(void **state)
{
    struct scene *scene = *state;
    struct player *player = &scene->player[0];
    play_hiss(player);
    scene->knob_db = -20;
    double highest = run(scene, 6);
    for (int turn = 0; turn < 2; turn++) {
        player->paused = true;
        run(scene, turn ? 2 : 0.4);
        player->paused = false;
        highest = fmax(highest, run(scene, 6));
    }
    player->sounded = player->reported;
    highest = fmax(highest, run(scene, 6));
    scene->knob_db = 0;
    highest = fmax(highest, run(scene, 6));
    assert_between(highest, EK_NOISE_FLOOR_DBFS, -90);
}

static void noise_is_read_over_steady_hiss(void **state)
{
    struct scene *scene = *state;
    play_hiss(&scene->player[0]);
    run(scene, 8);
    scene->noise_db = -15;
    run(scene, 4);
    assert_near(reading(scene), -15, 2);
}

static void a_bang_does_not_count(void **state)
{
    struct scene *scene = *state;
    scene->noise_db = -35;
    run(scene, 6);
    scene->noise_db = -5;
    run(scene, 0.56);
    scene->noise_db = -35;
    assert_near(run(scene, 5), -35, 2);
}

static void the_estimate_outlasts_a_skip_but_not_its_expiry(void **state)
{
    struct scene *scene = *state;
    scene->noise_db = -30;
    run(scene, 6);
    ek_noise_skip(scene->noise);
    run(scene, 1);
    assert_near(reading(scene), -30, 2);
    ek_noise_expire(scene->noise);
    assert_true(isnan(run(scene, 1)));
    run(scene, 4);
    assert_near(reading(scene), -30, 2);
}

static void it_recovers_from_silence_and_from_absurd_samples(void **state)
{
    struct scene *scene = *state;
    const float absurd[] = {NAN, INFINITY, 1e30F, 999, 1e-40F, -500};
    for (size_t i = 0; i < (size_t)7 * RATE; i++) {
        scene->player[0].audio[i] = i < (size_t)5 * RATE ? 0 : absurd[i / 1000 % COUNT(absurd)];
    }
    scene->noise_db = -INFINITY;
    assert_near(run(scene, 4.5), EK_NOISE_FLOOR_DBFS, 0);
    run(scene, 3);
    /* Our room, unlike a real one, would ring with them for ever. */
    for (size_t i = 0; i < COUNT(scene->ring[0]); i++) {
        scene->ring[0][i] = scene->ring[1][i] = 0;
    }
    scene->noise_db = -30;
    run(scene, 10);
    assert_near(reading(scene), -30, 2);
}

#define SCENE_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sine_has_its_power_in_its_bin_at_any_rate),
        SCENE_TEST(noise_alone_is_read_once_enough_is_heard),
        SCENE_TEST(noise_is_read_under_two_streams_with_different_delays),
        SCENE_TEST(streams_that_come_duck_and_go_are_not_noise),
        SCENE_TEST(hiss_is_not_noise_through_pauses_seeks_and_the_knob),
        SCENE_TEST(noise_is_read_over_steady_hiss),
        SCENE_TEST(a_bang_does_not_count),
        SCENE_TEST(the_estimate_outlasts_a_skip_but_not_its_expiry),
        SCENE_TEST(it_recovers_from_silence_and_from_absurd_samples),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
