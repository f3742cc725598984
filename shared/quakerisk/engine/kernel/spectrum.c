/* The figures of one capacity-spectrum class, at sites that share their levels.

   This is `_in_arrays` of spectrum_figures.py a site at a time. */

#include "curves.h"

enum { STATES = 4, FUNCTIONS = 24 };
static const float LN_NEVER = -1e12f; /* stands for -inf, which cannot be interpolated */

/* An `EvenTable`, from its `arrays`. */
typedef struct {
    const float *values;
    int count;
    float per_step, first_step;
} Table;

static Table next_table(Call *call, const char shape[3]) {
    Table table;
    table.values = FLOATS(shape);
    table.per_step = next_number(call);
    table.first_step = next_number(call);
    table.count = size_of(call, shape[1]);
    require(call, table.count >= 2, "is a table of under two points");
    return table;
}

static inline float read_table(Table table, float x) {
    float place = x * table.per_step - table.first_step, end = table.count - 1;
    place = LESSER(place, end);
    int cell = GREATER(place, 0.0f);
    cell = LESSER(cell, table.count - 2);
    return table.values[cell] + (table.values[cell + 1] - table.values[cell]) * (place - cell);
}

/* What a spectrum does to a class under one use. */
typedef struct {
    Table by_short, by_long, ln_ratio;
} Response;

static inline float ln_displacement(Response response, float ln_short, float ln_long) {
    float by_short = read_table(response.by_short, ln_short);
    float by_long = read_table(response.by_long, ln_long);
    return LESSER(by_short, by_long);
}

static inline float ln_displacement_at(Response response, const Curve both[2], double ln_rate) {
    return ln_displacement(response, ln_level_at(both[0], ln_rate), ln_level_at(both[1], ln_rate));
}

/* Turn the ordinates of some spectra into mean loss ratios, which replace those of `ln_short`. */
static inline void to_ratios(Response response, float *restrict ln_short,
                             const float *restrict ln_long, Index count) {
    for (Index i = 0; i < count; i++)
        ln_short[i] = ln_displacement(response, ln_short[i], ln_long[i]);
    for (Index i = 0; i < count; i++)
        ln_short[i] = quick_exp(read_table(response.ln_ratio, ln_short[i]));
}

/* Read a curve at a rule's points, given by their segments and their shares of the way along. */
static inline void at_points(Curve curve, const int32_t *segments, const float *shares, Index count,
                             float *restrict g, float *restrict found) {
    for (Index i = 0; i < curve.points; i++) g[i] = GREATER((float)curve.g[i], LN_NEVER);
    g[curve.points] = g[curve.points - 1] + LN_NEVER;
    for (Index i = 0; i < count; i++)
        found[i] = g[segments[i]] + (g[segments[i] + 1] - g[segments[i]]) * shares[i];
}

/* `Curves.rough_ln_level_at`. A level is the first, and a share of each segment that is passed. */
static inline void rough_ln_levels(Curve curve, const float *ln_rates, Index count,
                                   float *restrict found) {
    for (Index k = 0; k < count; k++) found[k] = curve.x[0];
    for (Index i = 0, last = last_point(curve); i < last; i++) {
        float from = curve.g[i], width = curve.x[i + 1] - curve.x[i];
        float slope = width / GREATER((float)(curve.g[i] - curve.g[i + 1]), 1e-20f);
        for (Index k = 0; k < count; k++) {
            float gain = (from - ln_rates[k]) * slope;
            gain = GREATER(gain, 0.0f);
            found[k] += LESSER(gain, width);
        }
    }
}

WIDE void spectrum_figures(Call *call) {
    /* The class, and the rule for these levels. */
    Response response;
    response.by_short = next_table(call, "1t");
    response.by_long = next_table(call, "1t");
    Table ln_ratios = next_table(call, "uv");
    const double *ln_medians = DOUBLES("4");
    const double *betas = DOUBLES("4");
    const double *short_levels = DOUBLES("p");
    const double *long_levels = DOUBLES("q");
    const int32_t *segments = INT32S("2w");
    const float *shares = FLOATS("2w");
    const float *weights = FLOATS("wf");
    /* Every site, the rates to read at, and the figures to fill in. */
    const double *short_rates = DOUBLES("np");
    const double *long_rates = DOUBLES("nq");
    const double *ln_rates = DOUBLES("m");
    double ln_mce_rate = next_number(call);
    double range_share = next_number(call);
    double *rates = OUT_DOUBLES("nf");
    double *covered = OUT_DOUBLES("n2");
    double *z_at_mce = OUT_DOUBLES("n");
    bool *late = OUT_FLAGS("n");
    bool *early = OUT_FLAGS("n");
    double *ratios = OUT_DOUBLES("nm");
    /* The sites that are of this class, and their ratios at the evenly falling rates, if any. */
    const Index *rows = next_positions(call, "r", 'n');
    const Index *uses = next_positions(call, "r", 'u');
    const float *even = FLOATS("k");
    double step = next_number(call);
    double *by_rate = OUT_DOUBLES("rk");

    Index p = size_of(call, 'p'), q = size_of(call, 'q'), points = size_of(call, 'w');
    Index m = size_of(call, 'm'), k = size_of(call, 'k'), most = GREATER(points, GREATER(m, k));
    require(call, size_of(call, 'f') == FUNCTIONS && p >= 2 && q >= 2, "does not suit the rule");
    for (Index i = 0; i < 2 * points && !call->failed; i++)
        require(call, segments[i] >= 0 && segments[i] < (i < points ? p : q), "is off its curve");
    float *g = scratch(call, GREATER(p, q) + 1, sizeof(float));
    float *restrict one = scratch(call, most, sizeof(float));
    float *restrict other = scratch(call, most, sizeof(float));
    if (call->failed) return;

    double before_step = 1 / expm1(step);
    for (Index r = 0; r < size_of(call, 'r'); r++) {
        Index site = rows[r];
        Curve both[2] = {{short_levels, short_rates + site * p, p},
                         {long_levels, long_rates + site * q, q}};
        response.ln_ratio = ln_ratios;
        response.ln_ratio.values += uses[r] * ln_ratios.count;

        /* `expected_rates` */
        at_points(both[0], segments, shares, points, g, one);
        at_points(both[1], segments + points, shares + points, points, g, other);
        for (Index i = 0; i < points; i++) one[i] = quick_exp(LESSER(one[i], other[i]));
        float sums[FUNCTIONS];
        weighted_sums(weights, one, points, FUNCTIONS, sums);
        double *own = rates + site * FUNCTIONS;
        for (int f = 0; f < FUNCTIONS; f++) own[f] = sums[f] < 0 ? 0 : sums[f];

        /* `ln_rates_covered` */
        Index short_end = last_point(both[0]), long_end = last_point(both[1]);
        bool short_ends_it = read_table(response.by_short, short_levels[short_end]) <
                             read_table(response.by_long, long_levels[long_end]);
        double first = LESSER(both[0].g[0], both[1].g[0]);
        double last = short_ends_it ? both[0].g[short_end] : both[1].g[long_end];
        covered[2 * site] = first;
        covered[2 * site + 1] = last = LESSER(first, last);

        /* `range_doubts`. Φ is slow, and most curves are far from needing it. */
        double at_first = ln_displacement_at(response, both, GREATER(first, -1e3));
        double at_last = ln_displacement_at(response, both, GREATER(last, -1e3));
        double last_rate = exp(last), rate = 0;
        late[site] = early[site] = false;
        for (int state = STATES - 1; state >= 0; state--) {
            double z = (at_first - ln_medians[state]) / betas[state];
            late[site] |= z > -4 && normal(z) > range_share && first > -INFINITY;
            rate = GREATER(rate, own[state]);
            z = (at_last - ln_medians[state]) / betas[state];
            early[site] |=
                last_rate > range_share * rate && normal(-z) * last_rate > range_share * rate;
        }
        z_at_mce[site] = (ln_displacement_at(response, both, ln_mce_rate) - ln_medians[STATES - 1]) /
                         betas[STATES - 1];

        for (Index i = 0; i < m; i++) {
            one[i] = ln_level_at(both[0], ln_rates[i]);
            other[i] = ln_level_at(both[1], ln_rates[i]);
        }
        to_ratios(response, one, other, m);
        for (Index i = 0; i < m; i++) ratios[site * m + i] = one[i];

        /* `ratios_by_rate`, which fade in as `share_rarer` says. */
        double *losses = by_rate + r * k;
        rough_ln_levels(both[0], even, k, one);
        rough_ln_levels(both[1], even, k, other);
        to_ratios(response, one, other, k);
        for (Index i = 0; i < k; i++) losses[i] = one[i];
        for (Index i = 0; i < k && even[i] > first - step; i++) {
            double share = even[i] > first + step ? 0 : exp(first - even[i]) / step - before_step;
            losses[i] *= LESSER(GREATER(share, 0), 1);
        }
    }
}
