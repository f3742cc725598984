/* Find places on a grid, and blend its nodes: places.py. */

#include "maths.h"

/* `grid_lines`, for one place. Return false if it is off a grid of `count` lines. */
static bool grid_lines(double place, Index count, double on_line, Index ends[2], double shares[2]) {
    if (!(place > -on_line / 2 && place < count - 1 + on_line / 2)) return false;
    ends[0] = (Index)(place + on_line);
    ends[1] = (Index)(place + (1 - on_line));
    shares[1] = ends[0] == ends[1] ? 0.5 : place - ends[0];
    shares[0] = 1 - shares[1];
    return ends[0] < count && ends[1] < count;
}

/* One grid's turn in `Grids.locate`: fill in the places that are not found yet. */
void locate(Call *call) {
    const int32_t *index = INT32S("rc");
    const double *origin = DOUBLES("21");
    double size = next_number(call);
    double on_line = next_number(call);
    const double *places = DOUBLES("2n");
    bool *found = OUT_FLAGS("n");
    Index *nodes = OUT_INDEXES("n4");
    double *weights = OUT_DOUBLES("n4");
    double *step = OUT_DOUBLES("n");
    require(call, on_line >= 0 && on_line < 1, "must be a small share of a step");
    if (call->failed) return;
    Index count = size_of(call, 'n'), rows = size_of(call, 'r'), columns = size_of(call, 'c');
    for (Index i = 0; i < count; i++) {
        Index row[2], column[2], corners[4];
        double north[2], east[2];
        if (found[i] || !grid_lines((places[i] - origin[0]) / size, rows, on_line, row, north) ||
            !grid_lines((places[count + i] - origin[1]) / size, columns, on_line, column, east))
            continue;
        bool whole = true;
        for (int c = 0; c < 4; c++) {
            corners[c] = index[row[c / 2] * columns + column[c % 2]];
            whole &= corners[c] >= 0;
        }
        if (!whole) continue;
        for (int c = 0; c < 4; c++) {
            nodes[4 * i + c] = corners[c];
            weights[4 * i + c] = north[c / 2] * east[c % 2];
        }
        step[i] = size;
        found[i] = true;
    }
}

/* `Located.blend`, for four corners. */
WIDE void blend(Call *call) {
    const double *ln_rates = DOUBLES("kp");
    const Index *nodes = next_positions(call, "n4", 'k');
    const double *weights = DOUBLES("n4");
    const bool *found = FLAGS("n");
    double *blended = OUT_DOUBLES("np");
    if (call->failed) return;
    Index count = size_of(call, 'n'), points = size_of(call, 'p');
    for (Index i = 0; i < count; i++) {
        const Index *at = nodes + 4 * i;
        const double *a = ln_rates + at[0] * points, *b = ln_rates + at[1] * points;
        const double *c = ln_rates + at[2] * points, *d = ln_rates + at[3] * points;
        double wa = weights[4 * i], wb = weights[4 * i + 1];
        double wc = weights[4 * i + 2], wd = found[i] ? weights[4 * i + 3] : NAN;
        double *restrict curve = blended + i * points;
        for (Index p = 0; p < points; p++) {
            double sum = a[p] * wa + b[p] * wb + c[p] * wc + d[p] * wd;
            curve[p] = sum == sum ? sum : -INFINITY;
        }
    }
}
