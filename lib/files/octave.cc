// Lists the variables in Octave's text, whose headers are comments, and reads the matrix among
// them.
#include "files/octave.h"

#include "files/declared_matrix.h"
#include "files/words.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

constexpr size_t most_named = 10;

struct Variable {
    std::string name;
    size_t line;
    std::optional<DeclaredMatrix> matrix; ///< if it has numbers in two dimensions
};

/// The words after "# key:", if the comment is that.
std::vector<std::string> field(const std::string& comment, const std::string& key)
{
    const size_t colon = comment.find(':');
    const bool is_key =
        colon != std::string::npos && words_of(comment.substr(1, colon - 1)) == std::vector{key};
    return is_key ? words_of(comment.substr(colon + 1)) : std::vector<std::string>();
}

std::optional<long long> count_in(const std::string& comment, const std::string& key)
{
    long long count = 0;
    std::istringstream value(joined(field(comment, key), " "));
    return value >> count ? std::optional(count) : std::nullopt;
}

long long require_count(const LooseRows& source, const std::string& comment, const char* key)
{
    const std::optional<long long> count = count_in(comment, key);
    if (!count)
        source.fail("expected Octave's line '# ", key, ": N'");
    return *count;
}

std::optional<DeclaredMatrix> read_size(LooseRows& source, const std::vector<std::string>& type)
{
    const auto says = [&](const char* word) {
        return std::find(type.begin(), type.end(), word) != type.end();
    };
    if (!says("matrix") || says("complex") || says("diagonal") || says("permutation"))
        return std::nullopt;
    DeclaredMatrix matrix;
    std::string comment = source.next_comment();
    if (const std::optional<long long> dimensions = count_in(comment, "ndims")) {
        if (*dimensions != 2 || !source.next() || source.numbers().size() != 2)
            return std::nullopt;
        return {{DeclaredMatrix::Layout::columns, source.numbers()[0], source.numbers()[1]}};
    }
    if (says("sparse")) {
        matrix.layout = DeclaredMatrix::Layout::coordinates;
        matrix.entries = require_count(source, comment, "nnz");
        comment = source.next_comment();
    }
    matrix.rows = require_count(source, comment, "rows");
    matrix.columns = require_count(source, source.next_comment(), "columns");
    return matrix;
}

/// Stops before its entries.
std::optional<Variable> next_variable(LooseRows& source)
{
    std::vector<std::string> name;
    for (std::string comment; !(comment = source.next_comment()).empty();) {
        if (const auto type = field(comment, "type"); !name.empty() && !type.empty())
            return {{name[0], source.line(), read_size(source, type)}};
        name = field(comment, "name");
    }
    return std::nullopt;
}

/// The variables named H, or else the matrices. Nothing if no variable has two dimensions.
std::optional<std::vector<Variable>> list_candidates(LooseRows& source)
{
    std::vector<Variable> named_h;
    std::vector<Variable> others;
    bool has_array = false;
    while (const std::optional<Variable> variable = next_variable(source)) {
        if (!variable->matrix)
            continue;
        has_array = true;
        const bool is_vector = std::min(variable->matrix->rows, variable->matrix->columns) < 2;
        auto& kind = variable->name == "H" ? named_h : others;
        if (kind.size() < most_named && (variable->name == "H" || !is_vector))
            kind.push_back(*variable);
    }
    return has_array ? std::optional(named_h.empty() ? others : named_h) : std::nullopt;
}

const Variable& only_one(const std::vector<Variable>& candidates, const std::string& name)
{
    if (candidates.empty())
        refuse(name, ": it holds no 2-D matrix of numbers");
    if (candidates.size() == 1)
        return candidates[0];
    std::vector<std::string> names(candidates.size());
    std::transform(candidates.begin(), candidates.end(), names.begin(),
                   [](const Variable& one) { return printable(one.name); });
    refuse(name, ": it holds several matrices (", joined(names),
           "): name the parity-check matrix H, and no other");
}

} // namespace

std::optional<Construction> read_octave(std::istream& input, const std::string& name,
                                        std::optional<int> lifting)
{
    LooseRows survey(input, name);
    const auto candidates = survey.numbers_follow() ? std::nullopt : list_candidates(survey);
    if (!candidates)
        return std::nullopt;
    const size_t line = only_one(*candidates, name).line;

    input.seekg(0);
    LooseRows source(input, name);
    while (const std::optional<Variable> variable = next_variable(source)) {
        if (variable->line != line || !variable->matrix)
            continue;
        Construction code = read_entries(source, *variable->matrix, name, lifting);
        if (source.numbers_follow())
            source.fail("more numbers follow than the header of ", printable(variable->name),
                        " declares");
        return code;
    }
    refuse(name, ": the file changed while it was read");
}

} // namespace gr::fdpc
