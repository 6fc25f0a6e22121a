from cpython.exc cimport PyErr_CheckSignals


cdef extern from *:
    """
    #ifdef _WIN32
    /* Not from windows.h, whose macros claim words such as `near` and `small`. */
    __declspec(dllimport) unsigned long long __stdcall GetTickCount64(void);
    static inline double monotonic_seconds(void) { return 1e-3 * (double)GetTickCount64(); }
    #else
    #include <time.h>
    static inline double monotonic_seconds(void) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
    }
    #endif
    """
    double monotonic_seconds() noexcept nogil


cdef inline int poll_signals(double* due) except -1 nogil:
    """Let Ctrl-C through, taking the GIL at most ten times a second. `due` is in and out."""
    cdef double now = monotonic_seconds()
    if now >= due[0]:
        due[0] = now + 0.1
        with gil:
            PyErr_CheckSignals()
    return 0
