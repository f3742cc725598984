/* The maps' risk-targeted motion from trial levels: `_from_trials` in risk_target.py. */

#include "maths.h"

enum { TRIALS = 12, NODES = 3 };

/* The trial's number, from 0, at which the rate is `target`. NaN where that cannot be trusted. */
static double root_among(const double tried[TRIALS], double target) {
    int above = 0;
    for (int t = 0; t < TRIALS; t++) above += tried[t] > target;
    if (above == 0 || above == TRIALS) return NAN;
    int first = LESSER(GREATER(above - 2, 0), TRIALS - 4);
    double y[4], one[3], two[2];
    for (int i = 0; i < 4; i++) y[i] = log(tried[first + i] / target);
    for (int i = 0; i < 3; i++) one[i] = 1 / (y[i + 1] - y[i]);
    for (int i = 0; i < 2; i++) two[i] = (one[i + 1] - one[i]) / (y[i + 2] - y[i]);
    double three = (two[1] - two[0]) / (y[3] - y[0]);
    return y[0] - y[3] > 0.25 ? first - y[0] * (one[0] - y[1] * (two[0] - y[2] * three)) : NAN;
}

/* weights: (centres, nodes × segments, TRIALS). at_start and trials: (centres, TRIALS). */
WIDE void from_trials(Call *call) {
    const double *ln_rates = DOUBLES("np");
    const float *weights = FLOATS("pmt");
    const double *at_start = DOUBLES("pt");
    const double *trials = DOUBLES("pt");
    const float *shares = FLOATS("3");
    double target = next_number(call);
    float safe_drop = next_number(call);
    double *ln_motion = OUT_DOUBLES("n");
    Index points = size_of(call, 'p'), segments = points - 1, nodes = NODES * segments;
    require(call, points >= 2 && size_of(call, 'm') == nodes && size_of(call, 't') == TRIALS,
            "does not suit the weights");
    float *restrict g = scratch(call, points, sizeof(float));
    float *restrict rates = scratch(call, nodes, sizeof(float));
    if (call->failed) return;
    float ln_target = log(target), ln_twice = log(2 * target);
    for (Index site = 0; site < size_of(call, 'n'); site++) {
        for (Index i = 0; i < points; i++) g[i] = ln_rates[site * points + i];
        int centre = 0, cliffs = 0;
        for (Index i = 0; i < segments; i++) {
            float steep = g[i] - g[i + 1] - safe_drop, rarity = GREATER(ln_target - g[i], 0.0f);
            cliffs += (steep > 3 * rarity) & (steep < INFINITY) & (rarity < 12);
            centre += g[i] > ln_twice;
        }
        for (int node = 0; node < NODES; node++)
            for (Index i = 0; i < segments; i++)
                rates[node * segments + i] = g[i] * (1 - shares[node]) + g[i + 1] * shares[node];
        for (Index i = 0; i < nodes; i++) rates[i] = quick_exp(rates[i]);
        float inside[TRIALS];
        weighted_sums(weights + centre * nodes * TRIALS, rates, nodes, TRIALS, inside);
        double tried[TRIALS], first_rate = exp(ln_rates[site * points]);
        for (int t = 0; t < TRIALS; t++)
            tried[t] = inside[t] + at_start[centre * TRIALS + t] * first_rate;
        const double *levels = trials + centre * TRIALS;
        double root = cliffs ? NAN : root_among(tried, target);
        ln_motion[site] = levels[0] + root * (levels[1] - levels[0]);
    }
}
