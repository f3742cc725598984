/* Read and convert curves: curves.py and conversion.py. */

#include "curves.h"

/* `Curves.last`, and the ln(level) and ln(rate) there. */
void curve_ends(Call *call) {
    Curves curves = next_curves(call, 'k', 'p');
    Index *last = OUT_INDEXES("n");
    double *ln_level = OUT_DOUBLES("n");
    double *ln_rate = OUT_DOUBLES("n");
    if (call->failed) return;
    for (Index site = 0; site < size_of(call, 'n'); site++) {
        Curve curve = curve_of(curves, site);
        last[site] = last_point(curve);
        ln_level[site] = curve.x[last[site]];
        ln_rate[site] = curve.g[last[site]];
    }
}

/* `Curves.ln_level_at`, for a row of rates for each site, or one row for all. */
WIDE void ln_levels_at(Call *call) {
    Curves curves = next_curves(call, 'k', 'p');
    const double *ln_rates = DOUBLES("rm");
    double *found = OUT_DOUBLES("nm");
    Index sites = size_of(call, 'n'), rows = size_of(call, 'r'), width = size_of(call, 'm');
    require(call, rows == 1 || rows == sites, "needs one row of rates, or one for each site");
    if (call->failed) return;
    for (Index site = 0; site < sites; site++) {
        const double *wanted = ln_rates + (rows == 1 ? 0 : site * width);
        for (Index i = 0; i < width; i++)
            found[site * width + i] = ln_level_at(curve_of(curves, site), wanted[i]);
    }
}

/* The ln of `Curves.level_at`. */
WIDE void ln_level_inside(Call *call) {
    Curves curves = next_curves(call, 'k', 'p');
    double ln_rate = next_number(call);
    double *found = OUT_DOUBLES("n");
    if (call->failed) return;
    for (Index site = 0; site < size_of(call, 'n'); site++) {
        Curve curve = curve_of(curves, site);
        const double *x = curve.x, *g = curve.g;
        Index last = last_point(curve), i = points_above(curve, ln_rate) - 1;
        if (g[last] == ln_rate)
            found[site] = x[last];
        else if (i < 0 || i >= last)
            found[site] = NAN;
        else
            found[site] = x[i] + (x[i + 1] - x[i]) * (g[i] - ln_rate) / (g[i] - g[i + 1]);
    }
}

/* `Curves.ln_rate_at`, where `left` is the last point at or below the level, or else the first. */
static double ln_rate_at(Curve curve, Index left, double ln_level) {
    const double *x = curve.x, *g = curve.g;
    Index right = LESSER(left + 1, curve.points - 1);
    if (ln_level < x[left]) return INFINITY;
    if (!(ln_level > x[left])) return g[left];
    double found = g[left] + (g[right] - g[left]) / (x[right] - x[left]) * (ln_level - x[left]);
    return isnan(found) ? -INFINITY : found;
}

/* `conversion.code_spectrum`, for a period at each site. */
void code_spectrum(Call *call) {
    Curves one_second = next_curves(call, 'k', 'p');
    Curves caps = next_curves(call, 'l', 'q');
    const double *ln_period = DOUBLES("n");
    double *ln_levels = OUT_DOUBLES("np");
    double *ln_rates = OUT_DOUBLES("np");
    if (call->failed) return;
    for (Index site = 0; site < size_of(call, 'n'); site++) {
        Curve curve = curve_of(one_second, site), cap = curve_of(caps, site);
        double least = cap.g[0] == -INFINITY ? -INFINITY : INFINITY;
        for (Index i = 0, left = 0; i < curve.points; i++) {
            double ln_level = curve.x[i] - ln_period[site];
            while (left + 1 < cap.points && cap.x[left + 1] <= ln_level) left++;
            double capped = ln_rate_at(cap, left, ln_level);
            least = LESSER(least, LESSER(curve.g[i], capped));
            ln_levels[site * curve.points + i] = ln_level;
            ln_rates[site * curve.points + i] = least;
        }
    }
}
