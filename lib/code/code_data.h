// The insides of a Code.
#pragma once

#include "code/construction.h"
#include "code/encoding_plan.h"

namespace gr::fdpc {

/// What a Code shares between its copies.
struct CodeData : Construction {
    explicit CodeData(Construction construction);
    static Code make(Construction construction)
    {
        return Code(std::make_shared<CodeData>(std::move(construction)));
    }
    static const CodeData& of(const Code& code) { return *code.d_data; }

    /// The bits that are sent.
    size_t n() const { return H.columns.size() - unsent_columns; }
    size_t k() const { return plan.info_positions.size(); }

    EncodingPlan plan;
    std::vector<Indices> layers; ///< of the rows that pass messages
};

} // namespace gr::fdpc
