// The insides of a Code.
#pragma once

#include "code/construction.h"
#include "code/encoding_plan.h"

namespace gr::fdpc {

/// What a Code shares between its copies. All the lists of columns are filled in, and the only
/// fixed columns left are those that are sent.
struct CodeData : Construction {
    explicit CodeData(Construction construction);
    static Code make(Construction construction)
    {
        return Code(std::make_shared<CodeData>(std::move(construction)));
    }
    static const CodeData& of(const Code& code) { return *code.d_data; }

    /// The bits that are sent.
    size_t n() const { return sent_columns.size(); }
    size_t k() const { return message_columns.size(); }
    size_t rank() const { return H.columns.size() - k(); }

    EncodingPlan plan;
    std::vector<Indices> layers; ///< of the rows that pass messages
    Indices info_positions;
    /// A codeword is H's first n columns, none fixed, and the message stands among them in order.
    bool is_plain = true;
    bool hides_message = false; ///< some of its bits are not sent
};

} // namespace gr::fdpc
