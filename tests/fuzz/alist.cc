// Any bytes, as a matrix in any text format, are refused or are a code that encodes and reads back.
#include "files/alist.h"
#include "code/code_data.h"
#include "files/text_formats.h"

#include <sstream>

using namespace gr::fdpc;

namespace {

void require(bool condition)
{
    if (!condition)
        std::abort();
}

void exercise(const Code& code)
{
    const CodeData& data = CodeData::of(code);
    std::stringstream file;
    write_alist(data, file);
    const Construction copy = read_alist(file, "copy").code;
    require(copy.H.rows == data.H.rows && copy.unsent_columns == data.unsent_columns &&
            copy.dense_rows == data.dense_rows);

    std::vector<uint8_t> message(code.k(), 1);
    std::vector<uint8_t> word(code.n());
    code.encode(message.data(), 1, word.data());
    for (const uint32_t position : code.info_positions())
        require(word.at(position) == 1);
    for (const Indices& check : code.checks()) {
        if (check.empty() || check.back() >= word.size()) // the encoder keeps the unsent bits
            continue;
        int parity = 0;
        for (const uint32_t bit : check)
            parity ^= word[bit];
        require(parity == 0);
    }
}

template <class Read>
void try_format(const std::string& bytes, Read read)
{
    // A few bytes of .qc can lift to a matrix whose encoder would outlast the fuzzer's patience.
    constexpr size_t most_rows = 2048;
    std::optional<Code> code;
    try {
        std::istringstream input(bytes);
        Construction construction = read(input);
        if (construction.H.rows.size() > most_rows)
            return;
        code = CodeData::make(std::move(construction));
    } catch (const std::invalid_argument&) {
        return;
    }
    exercise(*code);
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    const std::string bytes(data, data + size);
    const auto read_as = [&](const char* name, std::optional<int> lifting) {
        try_format(bytes,
                   [&](std::istream& input) { return read_any_text(input, name, lifting).code; });
    };
    read_as("input", std::nullopt);
    read_as("input.qc", 5);
    return 0;
}
