// The library's export macro.
#pragma once

/// Marks what libfdpc and libgnuradio-fdpc export. Everything else in them is hidden.
#define FDPC_API __attribute__((visibility("default")))
