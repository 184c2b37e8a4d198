// A decoder setting that may be left to the preset.
#pragma once

#include <string>
#include <type_traits>

namespace gr::fdpc {
namespace detail {

template <class Value>
struct Marked {
    constexpr Marked(Value initial, bool given = true) : value(initial), is_given(given) {}

    Value value;
    bool is_given;
};

} // namespace detail

/// An optional that always reads as a plain value: the one that was given, or else a stand-in.
/// Assigning any value gives it.
///
/// It has no constructor, since a conversion both ways would make `a ? setting : 0` ambiguous.
template <class Value>
struct Setting {
    constexpr Setting& operator=(Value given)
    {
        marked = given;
        return *this;
    }

    constexpr bool is_given() const { return marked.is_given; }
    constexpr const Value& value() const { return marked.value; }
    constexpr operator const Value&() const { return marked.value; }
    // For compound assignments, streams and option parsers.
    constexpr operator Value&() { return marked.value; }
    constexpr Value* operator&() { return &marked.value; }

    detail::Marked<Value> marked;
};

template <>
struct Setting<std::string> : std::string {
    template <class Text, class = std::enable_if_t<std::is_constructible_v<std::string, Text>>>
    Setting(const Text& initial, bool given = true) : std::string(initial), d_is_given(given)
    {
    }

    bool is_given() const { return d_is_given; }
    const std::string& value() const { return *this; }

private:
    bool d_is_given;
};

/// A setting that is not given, and reads as this value meanwhile.
template <class Value>
Setting<Value> unset(const Value& stand_in)
{
    if constexpr (std::is_arithmetic_v<Value>)
        return {{stand_in, false}};
    else
        return {stand_in, false};
}

} // namespace gr::fdpc
