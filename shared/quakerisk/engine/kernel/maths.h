/* Arithmetic that the kernels share.

   Loops are written so that a compiler can run several steps at once without changing the order of
   any sum, and products are never fused with sums. So every processor gives the same bits. */

#pragma once
#include "arguments.h"

#include <math.h>
#include <string.h>

/* Compile a function for wide vectors too, and choose when the module is loaded. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define WIDE __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define WIDE
#endif

#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))

static const double SQRT_2_PI = 2.5066282746310002;

/* exp(x) within 2e-7, and 0 below -87. The C library's takes one number at a time. */
static inline float quick_exp(float x) {
    const float whole = 12582912.0f; /* 1.5 · 2²³: adding it rounds off a fraction */
    float held = LESSER(GREATER(x, -87.0f), 88.0f);
    float twos = (held * 1.44269504f + whole) - whole;
    float r = (held - twos * 0.693359375f) + twos * 2.12194440e-4f; /* ln 2, in two parts */
    float tail = 1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720 + r * (1.0f / 5040)));
    float series = 1 + r * (1 + r * (0.5f + r * (1.0f / 6 + r * tail)));
    int32_t bits = ((int32_t)twos + 127) << 23;
    float power;
    memcpy(&power, &bits, sizeof power);
    return x > -87.0f ? series * power : 0.0f;
}

/* Φ(z) */
static inline double normal(double z) { return erfc(-z * 0.7071067811865476) / 2; }

/* Have some memory brought near, which will be wanted soon. */
static inline void fetch(const double *start, Index count) {
    for (Index i = 0; i < count + 7; i += 8) __builtin_prefetch(start + i);
}

typedef float Four __attribute__((vector_size(16), aligned(4), may_alias));

/* sums[j] = Σᵢ values[i] · weights[i][j]. `width` is a constant: a multiple of 4, up to 32. */
static inline void weighted_sums(const float *weights, const float *values, Index count, int width,
                                 float *sums) {
    Four running[8] = {0};
    for (Index i = 0; i < count; i++)
        for (int j = 0; j < width / 4; j++)
            running[j] += ((const Four *)(weights + i * width))[j] * values[i];
    memcpy(sums, running, width * sizeof(float));
}
