/* Hazard curves, as in curves.py. */

#pragma once
#include "maths.h"

/* One site's ln(levels) and ln(rates). */
typedef struct {
    const double *x, *g;
    Index points;
} Curve;

typedef struct {
    const double *ln_levels, *ln_rates;
    const Index *pattern;
    Index points;
} Curves;

/* Read the three `Curves.arrays`. Their sites are the axis n; the other two axes are named here. */
static inline Curves next_curves(Call *call, char patterns, char points) {
    Curves curves;
    curves.ln_levels = DOUBLES(((char[]){patterns, points, 0}));
    curves.pattern = next_positions(call, "n", patterns);
    curves.ln_rates = DOUBLES(((char[]){'n', points, 0}));
    curves.points = size_of(call, points);
    require(call, curves.points > 0, "has curves of no points");
    return curves;
}

static inline Curve curve_of(Curves curves, Index site) {
    return (Curve){curves.ln_levels + curves.pattern[site] * curves.points,
                   curves.ln_rates + site * curves.points, curves.points};
}

/* `Curves.last` */
static inline Index last_point(Curve curve) {
    Index last = curve.points - 1;
    while (last > 0 && curve.g[last] == -INFINITY) last--;
    return last;
}

/* How many of a curve's points have a ln(rate) of `ln_rate` or more. */
static inline Index points_above(Curve curve, double ln_rate) {
    Index count = 0;
    for (Index i = 0; i < curve.points; i++) count += curve.g[i] >= ln_rate;
    return count;
}

/* `Curves.ln_level_at` */
static inline double ln_level_at(Curve curve, double ln_rate) {
    Index next = points_above(curve, ln_rate), left = GREATER(next - 1, 0);
    double slope = 0;
    if (next > 0 && next < curve.points && curve.g[next] > -INFINITY)
        slope = (curve.x[left] - curve.x[next]) / (curve.g[left] - curve.g[next]);
    return (curve.x[left] - slope * GREATER(curve.g[left], -1e3)) + slope * ln_rate;
}
