// The library's export macro.
#pragma once

/// Marks what libgnuradio-fdpc exports. Everything else in the library is hidden.
#define FDPC_API __attribute__((visibility("default")))
