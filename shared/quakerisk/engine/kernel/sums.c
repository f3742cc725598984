/* Add buildings' losses by rate to a portfolio's sums. `ratios` holds the last of the rates. */

#include "maths.h"

/* `ZoneSums.add` */
WIDE void add_to_zones(Call *call) {
    double *losses = OUT_DOUBLES("zk");
    const Index *zones = next_positions(call, "r", 'z');
    const double *values = DOUBLES("r");
    const double *ratios = DOUBLES("rm");
    Index rates = size_of(call, 'k'), given = size_of(call, 'm');
    require(call, given <= rates, "has too many rates");
    if (call->failed) return;
    for (Index r = 0; r < size_of(call, 'r'); r++) {
        double *restrict sums = losses + (zones[r] + 1) * rates - given;
        for (Index i = 0; i < given; i++) sums[i] += values[r] * ratios[r * given + i];
    }
}

/* `CellSums.add` */
WIDE void add_to_cells(Call *call) {
    int64_t *units = OUT_INT64S("bk");
    const Index *knots = next_positions(call, "j", 'k');
    float *sketches = OUT_FLOATS("nj");
    const double *in_units = DOUBLES("n");
    const Index *rows = next_positions(call, "r", 'n');
    const Index *bins = next_positions(call, "r", 'b');
    const double *ratios = DOUBLES("rm");
    Index rates = size_of(call, 'k'), given = size_of(call, 'm'), skipped = rates - given;
    require(call, skipped >= 0, "has too many rates");
    if (call->failed) return;
    for (Index r = 0, count = size_of(call, 'j'); r < size_of(call, 'r'); r++) {
        const double *own = ratios + r * given, value = in_units[rows[r]];
        for (Index j = 0; j < count; j++)
            if (knots[j] >= skipped)
                sketches[rows[r] * count + j] += (float)own[knots[j] - skipped];
        /* Added to 2⁵², a number is rounded to a whole one, which the sum's low bits then hold. */
        int64_t *restrict sums = units + bins[r] * rates + skipped;
        for (Index i = 0; i < given; i++) {
            double sum = own[i] * value + 0x1.8p52;
            int64_t bits;
            memcpy(&bits, &sum, sizeof bits);
            sums[i] += bits - 0x4338000000000000;
        }
    }
}
