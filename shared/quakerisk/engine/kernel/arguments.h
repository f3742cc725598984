/* Read a call's arguments in turn, and check each array's type and shape before it is used.

   A shape has a character for each axis. A digit is that size, and a letter stands for a size that
   all its uses in one call must share. After a fault, readers return NULL and `failed` is set. */

#pragma once
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>

typedef Py_ssize_t Index;

enum { MOST_ARRAYS = 32 };

typedef struct {
    PyObject *const *given;
    Index count, read;
    Py_buffer views[MOST_ARRAYS];
    int held;
    Index sizes[26];
    bool failed;
} Call;

void open_call(Call *call, PyObject *const *given, Index count);
PyObject *close_call(Call *call);

/* Fail the call with a ValueError unless `holds`. */
void require(Call *call, bool holds, const char *what);
void *scratch(Call *call, Index count, size_t size);
void *next_array(Call *call, const char *kinds, Index size, const char *shape, bool written);
double next_number(Call *call);
/* An array of positions along the axis `within`, which an earlier argument has shown. */
const Index *next_positions(Call *call, const char *shape, char within);

static inline Index size_of(const Call *call, char axis) { return call->sizes[axis - 'a']; }

#define DOUBLES(shape) ((const double *)next_array(call, "d", 8, shape, false))
#define FLOATS(shape) ((const float *)next_array(call, "f", 4, shape, false))
#define INT32S(shape) ((const int32_t *)next_array(call, "i", 4, shape, false))
#define FLAGS(shape) ((const bool *)next_array(call, "?", 1, shape, false))
#define OUT_DOUBLES(shape) ((double *)next_array(call, "d", 8, shape, true))
#define OUT_FLOATS(shape) ((float *)next_array(call, "f", 4, shape, true))
#define OUT_INDEXES(shape) ((Index *)next_array(call, "ilq", sizeof(Index), shape, true))
#define OUT_INT64S(shape) ((int64_t *)next_array(call, "lq", 8, shape, true))
#define OUT_FLAGS(shape) ((bool *)next_array(call, "?", 1, shape, true))
