#include "arguments.h"

#include <string.h>

void open_call(Call *call, PyObject *const *given, Index count) {
    call->given = given;
    call->count = count;
    call->read = call->held = call->failed = 0;
    for (int axis = 0; axis < 26; axis++) call->sizes[axis] = -1;
}

PyObject *close_call(Call *call) {
    require(call, call->read == call->count, "is one too many");
    while (call->held) PyBuffer_Release(&call->views[--call->held]);
    return call->failed ? NULL : Py_BuildValue("");
}

void require(Call *call, bool holds, const char *what) {
    if (holds || call->failed) return;
    PyErr_Format(PyExc_ValueError, "the kernel's argument %zd %s", call->read, what);
    call->failed = true;
}

static PyObject *next_object(Call *call) {
    require(call, call->read < call->count, "is the last, and more are needed");
    return call->failed ? NULL : call->given[call->read++];
}

/* Hold the memory of `object` until the call is closed. */
static Py_buffer *view_of(Call *call, PyObject *object, int flags) {
    require(call, call->held < MOST_ARRAYS, "is one array too many");
    if (call->failed) return NULL;
    call->failed = !object || PyObject_GetBuffer(object, &call->views[call->held], flags) < 0;
    return call->failed ? NULL : &call->views[call->held++];
}

/* Working memory, which lasts until the call is closed. */
void *scratch(Call *call, Index count, size_t size) {
    if (call->failed) return NULL;
    PyObject *bytes = PyByteArray_FromStringAndSize(NULL, count * size + 1);
    Py_buffer *view = view_of(call, bytes, PyBUF_WRITABLE);
    Py_DecRef(bytes);
    return view ? view->buf : NULL;
}

static bool has_shape(Call *call, const Py_buffer *view, const char *shape) {
    if (view->ndim != (int)strlen(shape)) return false;
    for (int axis = 0; axis < view->ndim; axis++) {
        Index digit = shape[axis] - '0';
        Index *wanted = shape[axis] <= '9' ? &digit : &call->sizes[shape[axis] - 'a'];
        if (*wanted < 0) *wanted = view->shape[axis];
        if (*wanted != view->shape[axis]) return false;
    }
    return true;
}

void *next_array(Call *call, const char *kinds, Index size, const char *shape, bool written) {
    int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (written ? PyBUF_WRITABLE : 0);
    Py_buffer *view = view_of(call, next_object(call), flags);
    if (!view) return NULL;
    const char *kind = view->format + strspn(view->format, PY_LITTLE_ENDIAN ? "@=<" : "@=>");
    require(call, strlen(kind) == 1 && strchr(kinds, *kind) && view->itemsize == size,
            "has the wrong type");
    require(call, has_shape(call, view, shape), "has the wrong shape");
    return call->failed ? NULL : view->buf;
}

double next_number(Call *call) {
    PyObject *object = next_object(call);
    double number = object ? PyFloat_AsDouble(object) : 0;
    call->failed |= PyErr_Occurred() != NULL;
    return number;
}

const Index *next_positions(Call *call, const char *shape, char within) {
    const Index *positions = next_array(call, "ilq", sizeof(Index), shape, false);
    if (!positions) return NULL;
    Index count = call->views[call->held - 1].len / sizeof(Index), end = size_of(call, within);
    bool inside = true;
    for (Index i = 0; i < count; i++) inside &= (positions[i] >= 0) & (positions[i] < end);
    require(call, inside, "holds a position out of range");
    return call->failed ? NULL : positions;
}
