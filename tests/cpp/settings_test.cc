// A given setting wins, and programs that take the settings for plain values still work.
#include "expect.h"

#include <gnuradio/fdpc/decoder.h>

#include <sstream>

using namespace gr::fdpc;

namespace {

std::string in_force(const DecoderSettings& given)
{
    const DecoderSettings now = Decoder(Code::flex(256, 128), given).settings();
    std::ostringstream text;
    text << now.T << ' ' << now.max_iter << ' ' << now.alpha << ' ' << now.osd_order << ' '
         << now.self_corrected << ' ' << now.osd_list << ' ' << now.triage;
    return text.str();
}

} // namespace

int main()
{
    expect(in_force({}) == "64 30 0.94 0 1 0 noise", "the preset fills in what is not given");
    for (const char* preset : {"auto", "strong"}) {
        DecoderSettings paper;
        paper.preset = preset;
        paper.T = 128;
        paper.max_iter = 5;
        paper.alpha = 0.75;
        paper.osd_order = paper.osd_list = 0;
        paper.self_corrected = false;
        paper.triage = "none";
        expect(in_force(paper) == "128 5 0.75 0 0 0 none", "the paper's values win if given");
    }
    // NOLINTNEXTLINE(clang-diagnostic-missing-braces): programs for plain values have none
    expect(in_force({128, 5}) == "128 5 0.94 0 1 0 noise", "so they do in braces");
    expect(in_force(DecoderSettings::of(Code::named("fdpc_256_192"))) == "128 5 0.75 0 0 0 none",
           "complete settings stay as they are");

    DecoderSettings plain;
    plain.T *= 2;
    std::istringstream("7") >> plain.max_iter;
    double* alpha = &plain.alpha;
    *alpha = plain.triage.empty() ? plain.alpha : 0.5;
    expect(in_force(plain) == "256 7 0.5 0 1 0 noise", "a change through a reference is given");

    Decoder decoder(Code::flex(256, 128), plain);
    decoder.set_T(std::nullopt);
    decoder.set_max_iter(30);
    const DecoderSettings now = decoder.settings();
    expect(now.T == 64 && !now.T.is_given() && now.max_iter.is_given(), "the setters mark theirs");
}
