/* The figures of one capacity-spectrum class, at sites that share their levels.

   This is `_in_arrays` of spectrum_figures.py a site at a time. */

#include "curves.h"

enum { STATES = 4, FUNCTIONS = 24, LANES = 16 };
/* Where a site's displacement is wanted, before the caller's rates and then the even ones. */
enum { AT_FIRST, AT_LAST, AT_MCE, AT_RATES };
static const float LN_NEVER = -1e12f; /* stands for -inf, which cannot be interpolated */

/* Room for the helpers to work in. */
typedef struct {
    int32_t *cells;
    float *pairs, *ln_rates;
} Work;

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

/* Replace each of `x` by the table's value there. Only the middle loop goes one at a time. */
static inline void read_table(Table table, float *restrict x, Index count, Work work) {
    int32_t *restrict cells = work.cells;
    float *restrict pairs = work.pairs, end = table.count - 1, last_cell = table.count - 2;
    for (Index i = 0; i < count; i++) {
        float place = x[i] * table.per_step - table.first_step;
        place = LESSER(place, end);
        float held = GREATER(place, 0.0f);
        cells[i] = LESSER(held, last_cell);
        x[i] = place - cells[i];
    }
    for (Index i = 0; i < count; i++) memcpy(pairs + 2 * i, table.values + cells[i], 8);
    for (Index i = 0; i < count; i++)
        x[i] = pairs[2 * i] + (pairs[2 * i + 1] - pairs[2 * i]) * x[i];
}

/* Read a curve at a rule's points, given by their segments and their shares of the way along. */
static inline void at_points(Curve curve, const int32_t *segments, const float *shares, Index count,
                             float *restrict found, Work work) {
    float *restrict g = work.ln_rates, *restrict pairs = work.pairs;
    for (Index i = 0; i < curve.points; i++) g[i] = GREATER((float)curve.g[i], LN_NEVER);
    g[curve.points] = g[curve.points - 1] + LN_NEVER;
    for (Index i = 0; i < count; i++) memcpy(pairs + 2 * i, g + segments[i], 8);
    for (Index i = 0; i < count; i++)
        found[i] = pairs[2 * i] + (pairs[2 * i + 1] - pairs[2 * i]) * shares[i];
}

/* `Curves.ln_level_at` in single precision, for LANES rates at a time.

   A level is the first one, with a share of each segment that its rate has reached. A flat segment
   counts from a hair before its rate. */
static inline void rough_ln_levels(Curve curve, const float *ln_rates, Index count,
                                   float *restrict found, Work work) {
    float *restrict from = work.ln_rates, *restrict widths = work.pairs;
    float *restrict slopes = work.pairs + curve.points;
    Index last = last_point(curve);
    for (Index i = 0; i < last; i++) {
        float start = curve.g[i], drop = start - (float)curve.g[i + 1];
        from[i] = drop > 0 ? start : start + 1e-6f * (1 + fabsf(start));
        widths[i] = curve.x[i + 1] - curve.x[i];
        slopes[i] = widths[i] / GREATER(drop, 1e-20f);
    }
    for (Index k = 0; k < count; k += LANES) {
        float gained[LANES] = {0};
        for (Index i = 0; i < last; i++)
#pragma omp simd
            for (int lane = 0; lane < LANES; lane++) {
                float gain = (from[i] - ln_rates[k + lane]) * slopes[i];
                gain = GREATER(gain, 0.0f);
                gained[lane] += LESSER(gain, widths[i]);
            }
        for (int lane = 0; lane < LANES; lane++) found[k + lane] = (float)curve.x[0] + gained[lane];
    }
}

WIDE void spectrum_figures(Call *call) {
    /* The class, and the rule for these levels. */
    Table by_short = next_table(call, "1t");
    Table by_long = next_table(call, "1t");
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
    Index m = size_of(call, 'm'), k = size_of(call, 'k');
    Index count = (AT_RATES + m + k + LANES - 1) / LANES * LANES, most = points + count + p + q;
    require(call, size_of(call, 'f') == FUNCTIONS && p >= 2 && q >= 2, "does not suit the rule");
    for (Index i = 0; i < 2 * points && !call->failed; i++)
        require(call, segments[i] >= 0 && segments[i] < (i < points ? p : q), "is off its curve");
    Work work = {scratch(call, most, 4), scratch(call, 2 * most, 4), scratch(call, most, 4)};
    float *restrict one = scratch(call, most, 4), *restrict other = scratch(call, most, 4);
    float *restrict wanted = scratch(call, count, 4), *restrict last_by = scratch(call, p + q, 4);
    if (call->failed) return;

    for (Index i = 0; i < count; i++) wanted[i] = ln_mce_rate;
    for (Index i = 0; i < m; i++) wanted[AT_RATES + i] = ln_rates[i];
    for (Index i = 0; i < k; i++) wanted[AT_RATES + m + i] = even[i];
    /* The displacement that each level would cause by itself, for when it is a curve's last. */
    for (Index i = 0; i < p + q; i++) last_by[i] = i < p ? short_levels[i] : long_levels[i - p];
    read_table(by_short, last_by, p, work);
    read_table(by_long, last_by + p, q, work);
    double before_step = 1 / expm1(step);

    for (Index r = 0, sites = size_of(call, 'r'); r < sites; r++) {
        Index site = rows[r];
        Curve short_curve = {short_levels, short_rates + site * p, p};
        Curve long_curve = {long_levels, long_rates + site * q, q};
        if (r + 1 < sites) {
            fetch(short_rates + rows[r + 1] * p, p);
            fetch(long_rates + rows[r + 1] * q, q);
            fetch(rates + rows[r + 1] * FUNCTIONS, FUNCTIONS);
        }

        /* `expected_rates` */
        at_points(short_curve, segments, shares, points, one, work);
        at_points(long_curve, segments + points, shares + points, points, other, work);
        for (Index i = 0; i < points; i++) one[i] = quick_exp(LESSER(one[i], other[i]));
        float sums[FUNCTIONS];
        weighted_sums(weights, one, points, FUNCTIONS, sums);
        double *own = rates + site * FUNCTIONS;
        for (int f = 0; f < FUNCTIONS; f++) own[f] = sums[f] < 0 ? 0 : sums[f];

        /* `ln_rates_covered` */
        Index short_end = last_point(short_curve), long_end = last_point(long_curve);
        bool short_ends_it = last_by[short_end] < last_by[p + long_end];
        double first = LESSER(short_curve.g[0], long_curve.g[0]);
        double last = short_ends_it ? short_curve.g[short_end] : long_curve.g[long_end];
        covered[2 * site] = first;
        covered[2 * site + 1] = last = LESSER(first, last);

        /* `ln_displacement_at` */
        wanted[AT_FIRST] = GREATER(first, -1e3);
        wanted[AT_LAST] = GREATER(last, -1e3);
        rough_ln_levels(short_curve, wanted, count, one, work);
        rough_ln_levels(long_curve, wanted, count, other, work);
        read_table(by_short, one, count, work);
        read_table(by_long, other, count, work);
        for (Index i = 0; i < count; i++) one[i] = LESSER(one[i], other[i]);
        z_at_mce[site] = (one[AT_MCE] - ln_medians[STATES - 1]) / betas[STATES - 1];

        /* `range_doubts`. Φ is slow, and most curves are far from needing it. */
        double last_rate = exp(last), rate = 0;
        bool starts_late = false, stops_early = false;
        for (int state = STATES - 1; state >= 0; state--) {
            double z = (one[AT_FIRST] - ln_medians[state]) / betas[state];
            starts_late |= z > -3 && normal(z) > range_share;
            rate = GREATER(rate, own[state]);
            z = (one[AT_LAST] - ln_medians[state]) / betas[state];
            stops_early |=
                last_rate > range_share * rate && normal(-z) * last_rate > range_share * rate;
        }
        late[site] = starts_late && first > -INFINITY;
        early[site] = stops_early;

        /* `loss_ratios`; and `ratios_by_rate`, which fade in as `share_rarer` says. */
        Table ln_ratio = ln_ratios;
        ln_ratio.values += uses[r] * ln_ratios.count;
        read_table(ln_ratio, one, count, work);
        for (Index i = 0; i < count; i++) one[i] = quick_exp(one[i]);
        for (Index i = 0; i < m; i++) ratios[site * m + i] = one[AT_RATES + i];
        double *losses = by_rate + r * k;
        for (Index i = 0; i < k; i++) losses[i] = one[AT_RATES + m + i];
        for (Index i = 0; i < k && even[i] > first - step; i++) {
            double share = even[i] > first + step ? 0 : exp(first - even[i]) / step - before_step;
            losses[i] *= LESSER(GREATER(share, 0), 1);
        }
    }
}
