/* The module `_compiled`. Each of its functions fills in its last arguments, and returns None. */

#include "arguments.h"

#define KERNELS(X)                                                                                 \
    X(curve_ends) X(ln_levels_at) X(ln_level_inside) X(code_spectrum) X(locate) X(blend)           \
    X(from_trials) X(quick_lognormal_rate) X(spectrum_figures) X(add_to_zones) X(add_to_cells)

#define DEFINE(name)                                                                               \
    void name(Call *call);                                                                         \
    static PyObject *call_##name(PyObject *module, PyObject *const *given, Index count) {          \
        Call call;                                                                                 \
        (void)module;                                                                              \
        open_call(&call, given, count);                                                            \
        name(&call);                                                                               \
        return close_call(&call);                                                                  \
    }
KERNELS(DEFINE)

#define LIST(name) {#name, (PyCFunction)(void (*)(void))call_##name, METH_FASTCALL, NULL},
static PyMethodDef functions[] = {KERNELS(LIST){0}};
static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, .m_name = "_compiled", .m_methods = functions};

PyMODINIT_FUNC PyInit__compiled(void) { return PyModuleDef_Init(&definition); }
