cdef extern from "buffer.h" namespace "tusq" nogil:
    cdef cppclass Buffer:
        void* reserve(size_t n_bytes) except +

    void prepare_to_throw()
    void prefetch(const void* address)
