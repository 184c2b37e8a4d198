// Reads a MatrixMarket file's banner and size.
#include "files/matrix_market.h"

#include "files/declared_matrix.h"
#include "files/words.h"

namespace gr::fdpc {

std::optional<Construction> read_matrix_market(std::istream& input, const std::string& name,
                                               std::optional<int> lifting)
{
    LooseRows source(input, name);
    std::vector<std::string> banner;
    while (banner.empty() || (banner[0] != "%%matrixmarket" && banner[0] != "%matrixmarket")) {
        banner = words_of(lower_case(source.numbers_follow() ? "" : source.next_comment()));
        if (banner.empty())
            return std::nullopt;
    }

    banner.resize(5);
    const bool is_array = banner[2] == "array";
    DeclaredMatrix matrix;
    matrix.is_symmetric = banner[4] == "symmetric";
    if (banner[1] != "matrix" || (!is_array && banner[2] != "coordinate") ||
        banner[3] == "complex" || (!matrix.is_symmetric && banner[4] != "general"))
        source.fail("MatrixMarket's banner must say matrix; coordinate or array; integer, real or ",
                    "pattern; and general or symmetric");
    using Layout = DeclaredMatrix::Layout;
    matrix.layout = banner[3] == "pattern" ? Layout::positions : Layout::coordinates;
    if (is_array)
        matrix.layout = Layout::columns;

    source.next();
    const std::vector<int>& size = source.numbers();
    if (size.size() != (is_array ? 2 : 3))
        source.fail("expected the numbers of rows",
                    is_array ? " and columns" : ", columns and entries", ", but found ",
                    size.size(), " numbers");
    matrix.rows = size[0];
    matrix.columns = size[1];
    matrix.entries = size.back();
    Construction code = read_entries(source, matrix, name, lifting);
    if (source.next())
        source.fail("more numbers follow the last entry");
    return code;
}

} // namespace gr::fdpc
