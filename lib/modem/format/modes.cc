// Chooses a mode, by its name or by the signal's strength, and builds its codes.
#include "modem/format/modes.h"

#include "modem/format/format.h"
#include "require.h"

#include <map>
#include <mutex>
#include <pthread.h>

namespace gr::fdpc::modem {
namespace {

constexpr size_t longest_message = 8192;

/// There are few sizes, since each takes time to build.
size_t message_size(size_t bits)
{
    const size_t codewords = (bits + longest_message - 1) / longest_message;
    const size_t share = (bits + codewords - 1) / codewords;
    for (const size_t size : {64, 96, 128, 192, 256, 384})
        if (share <= size)
            return size;
    const size_t step = share <= 4096 ? 256 : 512;
    return (share + step - 1) / step * step;
}

} // namespace

std::shared_future<Code> mode_code(const Mode& mode, size_t payload_bytes)
{
    const size_t k = message_size(8 * (payload_bytes + crc_bytes));
    const size_t n = (k * mode.rate_denominator + mode.rate_numerator - 1) / mode.rate_numerator;
    // A code is immutable, so every transmitter and receiver may share it.
    static std::mutex mutex;
    static std::map<std::pair<size_t, size_t>, std::shared_future<Code>> codes;
    const auto finish = [] { // or a child would wait for a thread that it does not have
        mutex.lock();
        for (const auto& entry : codes)
            entry.second.wait();
    };
    const auto go_on = [] { mutex.unlock(); };
    [[maybe_unused]] static const int is_registered = pthread_atfork(finish, go_on, go_on);
    const std::lock_guard lock(mutex);
    std::shared_future<Code>& code = codes[{n, k}];
    if (!code.valid())
        code = std::async(std::launch::async,
                          [=] { return Code::flex(static_cast<int>(n), static_cast<int>(k)); });
    return code;
}

std::vector<std::string> mode_names()
{
    std::vector<std::string> names;
    names.reserve(modes.size());
    for (const Mode& mode : modes)
        names.emplace_back(mode.name);
    return names;
}

const Mode* find_mode(const std::string& name)
{
    for (const Mode& mode : modes)
        if (name == mode.name)
            return &mode;
    return nullptr;
}

const Mode& mode_named(const std::string& name)
{
    if (const Mode* mode = find_mode(name))
        return *mode;
    refuse("mode must be one of ", joined(mode_names()), ", not '", name.substr(0, 40), "'");
}

const Mode& fastest_mode(double esn0_db)
{
    const Mode* fastest = modes.data();
    for (const Mode& mode : modes)
        if (esn0_db >= mode.safe_esn0_db)
            fastest = &mode;
    return *fastest;
}

} // namespace gr::fdpc::modem
