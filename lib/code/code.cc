#include "code/code_data.h"
#include "code/lane_encoder.h"
#include "code/layers.h"
#include "require.h"

namespace gr::fdpc {

CodeData::CodeData(Construction construction)
    : H(std::move(construction.H)),
      description(std::move(construction.description)),
      plan(H),
      layers(colour_layers(H))
{
}

Code::Code(std::shared_ptr<const CodeData> data) : d_data(std::move(data)) {}

Code Code::from_checks(int n, std::vector<Indices> checks)
{
    require_range("n", n, 2, max_length);
    return CodeData::make({Matrix(n, std::move(checks)), "from a matrix"});
}

int Code::n() const { return static_cast<int>(d_data->H.columns.size()); }
int Code::k() const { return static_cast<int>(info_positions().size()); }
double Code::rate() const { return static_cast<double>(k()) / n(); }
const std::string& Code::description() const { return d_data->description; }
const std::vector<Indices>& Code::checks() const { return d_data->H.rows; }
const std::vector<Indices>& Code::layers() const { return d_data->layers; }
const Indices& Code::info_positions() const { return d_data->plan.info_positions; }

void Code::encode(const uint8_t* messages, size_t frames, uint8_t* codewords) const
{
    encode_frames(*d_data, find_target("auto"), messages, frames, codewords);
}

} // namespace gr::fdpc
