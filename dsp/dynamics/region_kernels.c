#include "dsp/dynamics/region_kernels.h"

#include "dsp/dynamics/curve.h"

#define NARROWEST_KNEE_DB 1e-6F

/* As ek_curve_soft_excess: the parabola lies above the straight line until the knee ends. */
static inline ek_vector soft_excess(ek_vector excess, float knee, float curvature)
{
    const ek_vector into_knee =
        ek_vector_min(ek_vector_max(excess + knee / 2, ek_vector_of(0)), ek_vector_of(knee));
    return ek_vector_max(into_knee * into_knee * curvature, excess);
}

static inline ek_vector only(ek_mask mask, ek_vector value)
{
    return (ek_vector)(mask & (ek_mask)value);
}

static void follow(struct ek_regions *regions, const float *levels_db, float *gains_db,
                   size_t grains)
{
    const struct ek_regions r = *regions;
    const float curvature = 0.5F / ek_max(r.knee_db, NARROWEST_KNEE_DB);
    const ek_vector shutting_db = r.threshold_db - r.hysteresis_db;
    ek_vector part_db = r.part_db;
    ek_mask hold_left = r.hold_left;
    ek_mask shut = r.shut;
    for (size_t g = 0; g < grains; g++) {
        const ek_vector level_db = ek_vector_of(levels_db[g]);
        const ek_vector excess_db = (level_db - r.threshold_db) * r.side;
        shut = (level_db < shutting_db) | (shut & (level_db < r.threshold_db));
        const ek_vector wanted_db =
            ek_vector_max(ek_vector_fma(soft_excess(excess_db, r.knee_db, curvature), r.slope,
                                        only(shut, r.shut_db)),
                          ek_vector_of(EK_EXPANDER_FLOOR_DB));

        const ek_vector distance_db = wanted_db - part_db;
        const ek_mask holding = hold_left > 0;
        const ek_mask falls = distance_db <= -EK_ARRIVED_DB;
        const ek_vector risen_db = ek_vector_select(distance_db < EK_ARRIVED_DB, wanted_db,
                                                    ek_vector_fma(distance_db, r.attack, part_db));
        part_db = ek_vector_select(
            falls, ek_vector_fma(distance_db, only(~holding, r.release), part_db), risen_db);
        hold_left = (falls & (hold_left + holding)) | (~falls & r.hold_grains);
        const ek_vector gain_db = part_db * r.weight;
        gains_db[g] = r.makeup_db + gain_db[EK_REGION_GATE] + gain_db[EK_REGION_EXPANDER] +
                      gain_db[EK_REGION_COMPRESSOR];
    }
    regions->part_db = part_db;
    regions->hold_left = hold_left;
    regions->shut = shut;
}

EK_DEFINE_KERNELS(ek_region_kernels) = {follow};
