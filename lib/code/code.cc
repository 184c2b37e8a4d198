// Code's accessors and encoder, and the making of its shared data.
#include "code/code_data.h"
#include "code/columns.h"
#include "code/lane_encoder.h"
#include "code/layers.h"
#include "require.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

bool is_sent_in_order(const Construction& code)
{
    for (size_t position = 0; position < code.sent_columns.size(); ++position)
        if (code.sent_columns[position] != position)
            return false;
    return code.fixed_columns.empty();
}

EncodingPlan plan_for(const Construction& code)
{
    if (!code.message_columns.empty())
        return {code.H, code.message_columns};
    // Only a code that is sent in order has its unsent columns last.
    return {code.H, is_sent_in_order(code) ? code.unsent_columns : 0};
}

Construction construction_of(int columns, std::vector<Indices> checks, int dense_rows)
{
    require_range("dense_rows", dense_rows, 0,
                  std::max(static_cast<long long>(checks.size()) - 1, 0LL));
    return {Matrix(columns, std::move(checks)), "from a matrix", 0,
            static_cast<size_t>(dense_rows)};
}

} // namespace

CodeData::CodeData(Construction construction)
    : Construction(with_columns_settled(std::move(construction))),
      plan(plan_for(*this)),
      layers(quasi_cyclic ? block_layers(*quasi_cyclic)
                          : colour_layers(H, H.rows.size() - dense_rows))
{
    message_columns = plan.message_columns;
    require_range("n", static_cast<long long>(n()), 2, Code::max_length);
    const size_t informative = distinct_sent() - fixed_columns.size();
    if (informative < k())
        refuse("only ", informative, " columns are sent, which cannot carry ", k(),
               " message bits");
    const Indices positions = positions_of_columns(*this);
    for (const uint32_t column : message_columns) {
        info_positions.push_back(positions[column]);
        hides_message |= positions[column] >= n();
    }
    is_plain = is_sent_in_order(*this) && !hides_message &&
               std::is_sorted(message_columns.begin(), message_columns.end());
}

Code::Code(std::shared_ptr<const CodeData> data) : d_data(std::move(data)) {}

Code Code::from_checks(int n, std::vector<Indices> checks, int unsent_columns, int dense_rows)
{
    require_range("n", n, 2, max_length);
    require_range("unsent_columns", unsent_columns, 0, max_length - n);
    Construction code = construction_of(n + unsent_columns, std::move(checks), dense_rows);
    code.unsent_columns = unsent_columns;
    return CodeData::make(std::move(code));
}

Code Code::from_columns(int columns, std::vector<Indices> checks, Indices message_columns,
                        Indices fixed_columns, Indices sent_columns, int dense_rows, int crc_rows)
{
    require_range("columns", columns, 2, max_length);
    Construction code = construction_of(columns, std::move(checks), dense_rows);
    require_range("crc_rows", crc_rows, 0, dense_rows);
    code.crc_rows = crc_rows;
    code.message_columns = std::move(message_columns);
    code.fixed_columns = std::move(fixed_columns);
    code.sent_columns = std::move(sent_columns);
    return CodeData::make(std::move(code));
}

int Code::n() const { return static_cast<int>(d_data->n()); }
int Code::unsent_columns() const { return static_cast<int>(d_data->unsent_columns); }
int Code::dense_rows() const { return static_cast<int>(d_data->dense_rows); }
int Code::crc_rows() const { return static_cast<int>(d_data->crc_rows); }
int Code::k() const { return static_cast<int>(info_positions().size()); }
double Code::rate() const { return static_cast<double>(k()) / n(); }
const std::string& Code::description() const { return d_data->description; }
const std::vector<Indices>& Code::checks() const { return d_data->H.rows; }
const std::vector<Indices>& Code::layers() const { return d_data->layers; }
const Indices& Code::info_positions() const { return d_data->info_positions; }
int Code::columns() const { return static_cast<int>(d_data->H.columns.size()); }
const Indices& Code::message_columns() const { return d_data->message_columns; }
const Indices& Code::fixed_columns() const { return d_data->fixed_columns; }
const Indices& Code::sent_columns() const { return d_data->sent_columns; }

void Code::encode(const uint8_t* messages, size_t frames, uint8_t* codewords) const
{
    encode_frames(*d_data, find_target("auto"), messages, frames, codewords);
}

} // namespace gr::fdpc
