/* A lognormal fragility's rate by three Gauss points a segment: `quick_lognormal_rate`. */

#include "curves.h"

static const double OFF_MIDDLE = 0.3872983346207417; /* √0.15 */
static const float LN_NEVER = -1e6f;                 /* stands for -inf */

/* ∫ G·exp(−z²/2) dz over a segment that is too wide or too steep for three points alone. */
static double in_pieces(double z0, double z1, double g0, double g1) {
    double width = z1 - z0, change = fabs(g1 - g0) + GREATER(fabs(z0), fabs(z1)) * width;
    double pieces = ceil(fmin(2 * width + change / 1.5, 1e4)), sum = 0;
    for (int piece = 0; piece < pieces; piece++)
        for (int node = -1; node <= 1; node++) {
            double share = (piece + 0.5 + node * OFF_MIDDLE) / pieces, z = z0 + share * width;
            sum += (node ? 5 : 8) * exp(g0 + share * (g1 - g0) - z * z / 2);
        }
    return pieces > 0 ? sum * width / (18 * pieces) : 0;
}

WIDE void quick_lognormal_rate(Call *call) {
    Curves curves = next_curves(call, 'k', 'p');
    const double *ln_median = DOUBLES("n");
    double beta = next_number(call);
    double *rate = OUT_DOUBLES("n");
    float *restrict z = scratch(call, curves.points, sizeof(float));
    float *restrict exponent = scratch(call, curves.points, sizeof(float));
    float *restrict areas = scratch(call, curves.points, sizeof(float));
    if (call->failed) return;
    const float low = 0.5 - OFF_MIDDLE, high = 0.5 + OFF_MIDDLE;
    for (Index site = 0; site < size_of(call, 'n'); site++) {
        Curve curve = curve_of(curves, site);
        double median = ln_median[site], per_beta = 1 / beta;
        for (Index i = 0; i < curve.points; i++) {
            z[i] = (curve.x[i] - median) * per_beta;
            exponent[i] = GREATER((float)curve.g[i], LN_NEVER) - z[i] * z[i] / 2;
        }
        float top = exponent[0];
        for (Index i = 1; i < curve.points; i++) top = GREATER(top, exponent[i]);
        for (Index i = 0; i < curve.points - 1; i++) {
            float start = exponent[i] - top, change = exponent[i + 1] - exponent[i];
            float width = z[i + 1] - z[i], bulge = width * width / 2;
            float sides = quick_exp(start + change * low + bulge * (low * high)) +
                          quick_exp(start + change * high + bulge * (low * high));
            float area = (5 * sides + 8 * quick_exp(start + change / 2 + bulge / 4)) * width / 18;
            /* The further a segment lies below the top, the less its error counts. */
            float depth = -GREATER(start, start + change);
            bool rough = ((width > 1) | (fabsf(change) > 2.5f + depth / 2)) & (depth < 14 + bulge);
            areas[i] = rough ? -1 : area;
        }
        double quick = 0, careful = 0;
        for (Index i = 0, last = last_point(curve); i < last; i++)
            if (areas[i] < 0)
                careful += in_pieces((curve.x[i] - median) / beta, (curve.x[i + 1] - median) / beta,
                                     curve.g[i], curve.g[i + 1]);
            else
                quick += areas[i];
        rate[site] = (quick * exp(top) + careful) / SQRT_2_PI +
                     normal((curve.x[0] - median) / beta) * exp(curve.g[0]);
    }
}
