// Any bytes are either refused, or are a code that encodes and is written back unchanged.
#include "files/alist.h"
#include "code/code_data.h"

#include <sstream>

using namespace gr::fdpc;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    std::optional<Code> code;
    try {
        std::istringstream input(std::string(data, data + size));
        code = CodeData::make({read_alist(input, "input"), ""});
    } catch (const std::invalid_argument&) {
        return 0;
    }
    std::stringstream copy;
    write_alist(CodeData::of(*code).H, copy);
    if (read_alist(copy, "copy").rows != code->checks())
        std::abort();

    std::vector<uint8_t> message(code->k(), 1);
    std::vector<uint8_t> word(code->n());
    code->encode(message.data(), 1, word.data());
    for (const Indices& check : code->checks()) {
        int parity = 0;
        for (const uint32_t bit : check)
            parity ^= word[bit];
        if (parity != 0)
            std::abort();
    }
    return 0;
}
