// Code's accessors and encoder, and the making of its shared data.
#include "code/code_data.h"
#include "code/lane_encoder.h"
#include "code/layers.h"
#include "require.h"

namespace gr::fdpc {

CodeData::CodeData(Construction construction)
    : Construction(std::move(construction)),
      plan(H, unsent_columns),
      layers(quasi_cyclic ? block_layers(*quasi_cyclic)
                          : colour_layers(H, H.rows.size() - dense_rows))
{
}

Code::Code(std::shared_ptr<const CodeData> data) : d_data(std::move(data)) {}

Code Code::from_checks(int n, std::vector<Indices> checks, int unsent_columns, int dense_rows)
{
    require_range("n", n, 2, max_length);
    require_range("unsent_columns", unsent_columns, 0, max_length - n);
    require_range("dense_rows", dense_rows, 0,
                  std::max(static_cast<long long>(checks.size()) - 1, 0LL));
    return CodeData::make({Matrix(n + unsent_columns, std::move(checks)), "from a matrix",
                           static_cast<size_t>(unsent_columns), static_cast<size_t>(dense_rows)});
}

int Code::n() const { return static_cast<int>(d_data->n()); }
int Code::unsent_columns() const { return static_cast<int>(d_data->unsent_columns); }
int Code::dense_rows() const { return static_cast<int>(d_data->dense_rows); }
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
