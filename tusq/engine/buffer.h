// Memory with one owner that, unlike std::vector, is neither zeroed nor copied when it grows.
#pragma once

#include <cstddef>
#include <exception>
#include <memory>

namespace tusq {

class Buffer {
public:
    // Returns room for n_bytes. The contents may be lost.
    void* reserve(std::size_t n_bytes) {
#ifdef TUSQ_CHECKED  // spare room and reuse would hide overruns and stale pointers from a sanitizer
        bytes_.reset(new char[n_bytes]);
#else
        if (n_bytes > capacity_ || !bytes_) {
            bytes_.reset();
            capacity_ = 0;
            bytes_.reset(new char[n_bytes + n_bytes / 4]);
            capacity_ = n_bytes + n_bytes / 4;
        }
#endif
        return bytes_.get();
    }

private:
    std::unique_ptr<char[]> bytes_;
    std::size_t capacity_ = 0;
};

// The C++ runtime allocates a thread's exception state on first use, and aborts if it cannot.
// Using it early lets a later std::bad_alloc become a MemoryError.
inline void prepare_to_throw() {
    volatile int n_active = std::uncaught_exceptions();
    (void)n_active;
}

inline void prefetch(const void* address) {
#if defined(__GNUC__)
    __builtin_prefetch(address);
#else
    (void)address;
#endif
}

}  // namespace tusq
