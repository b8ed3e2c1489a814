#include "dsp/ambient/proof.h"

#include <string.h>

#include "dsp/units.h"

#define STANDARD_ERRORS 2.5F

/* The least of a row of fits to steady noise lies up to 1 dB below their mean. */
#define MEAN_OVER_LEAST 1.25F

/* A loudspeaker's distortion fills the gaps just as noise does: this allows for 5.5%. */
#define DISTORTION_POWER 0.003F

/* About half a decibel a second. */
#define FADE_PER_HOP 0.99F

/* Of the echo in the gaps, this much could be noise after all. */
#define DOUBTFUL_ECHO 0.5F

/* What a row of fits says of one band, or of several. */
struct evidence {
    float least_noise;
    float noise;
    float variance;
    float echo;
    float gap_echo;
};

static struct evidence gather(const struct ek_proof *proof, size_t band)
{
    struct evidence found = {.least_noise = INFINITY};
    float error = 0;
    for (size_t i = 0; i < EK_PROOF_HOPS; i++) {
        const struct ek_split *split = &proof->past[i][band];
        found.least_noise = ek_min(found.least_noise, split->noise);
        found.noise += split->noise / EK_PROOF_HOPS;
        found.echo += split->echo / EK_PROOF_HOPS;
        found.gap_echo += split->gap_echo / EK_PROOF_HOPS;
        error += split->noise_error / EK_PROOF_HOPS;
    }
    found.noise = ek_min(found.noise, MEAN_OVER_LEAST * found.least_noise);
    found.variance = error * error;
    return found;
}

/* Noise that outweighs the echo in the gaps is not made by a misjudged echo. */
static bool convinces(const struct evidence *found)
{
    return found->least_noise > found->gap_echo + STANDARD_ERRORS * sqrtf(found->variance);
}

static void raise_to_proven(struct ek_proof *proof)
{
    struct evidence found[EK_SPLIT_BANDS];
    struct evidence all = {0};
    for (size_t band = 0; band < EK_SPLIT_BANDS; band++) {
        found[band] = gather(proof, band);
        all.least_noise += found[band].least_noise;
        all.variance += found[band].variance;
        all.echo += found[band].echo;
        all.gap_echo += found[band].gap_echo;
    }
    float proven[EK_SPLIT_BANDS];
    float total = 0;
    for (size_t band = 0; band < EK_SPLIT_BANDS; band++) {
        proven[band] = convinces(&all) || convinces(&found[band]) ? found[band].noise : 0;
        total += proven[band];
    }
    if (total > DISTORTION_POWER * all.echo) {
        for (size_t band = 0; band < EK_SPLIT_BANDS; band++) {
            proof->believed[band] = ek_max(proof->believed[band], proven[band]);
        }
    }
}

void ek_proof_add(struct ek_proof *proof, const struct ek_split split[EK_SPLIT_BANDS])
{
    memcpy(proof->past[proof->fits++ % EK_PROOF_HOPS], split, sizeof proof->past[0]);
    if (proof->fits >= EK_PROOF_HOPS) {
        raise_to_proven(proof);
        proof->ready = true;
    }
    for (size_t band = 0; band < EK_SPLIT_BANDS; band++) {
        const float possible = split[band].noise + DOUBTFUL_ECHO * split[band].gap_echo;
        proof->believed[band] = ek_min(proof->believed[band], possible);
    }
}

void ek_proof_age(struct ek_proof *proof)
{
    for (size_t band = 0; band < EK_SPLIT_BANDS; band++) {
        proof->believed[band] *= FADE_PER_HOP;
    }
}

float ek_proof_power(const struct ek_proof *proof)
{
    float power = 0;
    for (size_t band = 0; band < EK_SPLIT_BANDS; band++) {
        power += proof->believed[band];
    }
    return power;
}
