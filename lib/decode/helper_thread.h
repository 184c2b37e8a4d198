// A thread that takes a share of one batch.
#pragma once

#include <future>
#include <thread>

#ifdef __linux__
#include <pthread.h>
#include <sched.h>
#endif

namespace gr::fdpc {

/// Its destructor waits for it.
class HelperThread
{
public:
    template <class Work>
    explicit HelperThread(Work work)
    {
        std::packaged_task<void()> task(std::move(work));
        d_outcome = task.get_future();
        d_thread = std::thread([task = std::move(task), placed = d_placed.get_future()]() mutable {
            task();
            placed.wait(); // it must outlive its placing
        });
        keep_off_this_core();
        d_placed.set_value();
    }

    HelperThread(HelperThread&&) = default;
    HelperThread& operator=(HelperThread&&) = delete;

    ~HelperThread()
    {
        if (d_thread.joinable())
            d_thread.join();
    }

    /// Throws what the work threw.
    void wait() { d_outcome.get(); }

private:
    /// Linux may leave a new thread behind its parent for longer than a batch takes.
    void keep_off_this_core()
    {
#ifdef __linux__
        cpu_set_t cores;
        const int core = sched_getcpu();
        if (core < 0 || sched_getaffinity(0, sizeof cores, &cores) != 0 || CPU_COUNT(&cores) < 2)
            return;
        CPU_CLR(core, &cores);
        pthread_setaffinity_np(d_thread.native_handle(), sizeof cores, &cores);
#endif
    }

    std::promise<void> d_placed;
    std::future<void> d_outcome;
    std::thread d_thread;
};

} // namespace gr::fdpc
