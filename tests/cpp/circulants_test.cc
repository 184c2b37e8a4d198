// Which matrices are recognized as quasi-cyclic, and get a layer's rows in the lanes.
#include "code/circulants.h"
#include "decode/layout.h"
#include "expect.h"
#include "repeat_accumulate.h"

using namespace gr::fdpc;

namespace {

/// As a plain alist file has it.
Code bare(const Code& code)
{
    return Code::from_checks(code.columns(), code.checks(), 0, code.dense_rows());
}

std::vector<Indices> in_any_order(std::vector<Indices> rows)
{
    for (Indices& row : rows)
        std::sort(row.begin(), row.end());
    std::sort(rows.begin(), rows.end());
    return rows;
}

bool is_recognized(const Code& code, uint32_t size, bool keeps_its_layers)
{
    const CodeData& data = CodeData::of(code);
    const std::optional<Circulants> found = find_circulants(data);
    if (!found || found->shape.size != size || found->keeps_layers != keeps_its_layers)
        return false;
    const Graph graph(data, &found->shape, {LlrType::int8, CheckRule::self_corrected},
                      find_target("auto"));
    return graph.layout_for(1, 0.94).has_rows &&
           in_any_order(expand(found->shape)) ==
               in_any_order({code.checks().begin(), code.checks().end() - code.dense_rows()});
}

} // namespace

int main()
{
    struct Case {
        const char* name;
        uint32_t size;
        bool keeps_its_layers;
    };
    const Case cases[] = {
        {"wifi_648_324", 27, true},      {"wifi_1944_1620+crc16", 81, true},
        {"ccsds_2048_1024", 128, true},  {"ccsds_1280_1024", 32, true},
        {"ccsds_128_64", 16, false},     {"ccsds_512_256", 64, false},
        {"ccsds_8176_7154", 511, false}, {"ccsds_8160_7136", 511, false},
        {"nr_9504_8448", 384, true},     {"nr_2048_1024", 104, true},
        {"flex_1024_512", 32, true},
    };
    for (const auto [name, size, keeps_its_layers] : cases)
        expect(is_recognized(bare(Code::named(name)), size, keeps_its_layers), name);
    expect(is_recognized(repeat_accumulate(), 40, false), "DVB's structure");
    for (const char* name : {"fdpc_256_192", "ft8_174_91", "flex_320_256"})
        expect(!find_circulants(CodeData::of(Code::named(name))), name);
}
