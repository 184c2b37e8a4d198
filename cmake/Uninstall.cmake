# Removes what the last `cmake --install` of this build directory put in place.
if(NOT EXISTS install_manifest.txt)
    message(FATAL_ERROR "Nothing has been installed from this build directory.")
endif()
file(READ install_manifest.txt manifest)
string(REPLACE "\n" ";" installed "${manifest}")

set(own_directories "")
foreach(path IN LISTS installed)
    message(STATUS "Removing $ENV{DESTDIR}${path}")
    file(REMOVE "$ENV{DESTDIR}${path}")
    if(path MATCHES "^(.*/(gnuradio/|gnuradio/examples/|cmake/|cmake/gnuradio-)fdpc)/[^/]+$")
        list(APPEND own_directories "$ENV{DESTDIR}${CMAKE_MATCH_1}")
    elseif(path MATCHES "^(.*/fdpc)/__init__[.]py$")
        list(APPEND own_directories "$ENV{DESTDIR}${CMAKE_MATCH_1}")
    endif()
endforeach()

# Python would still import a directory that holds only its caches. Users' own files stay.
list(REMOVE_DUPLICATES own_directories)
foreach(directory IN LISTS own_directories)
    execute_process(COMMAND find "${directory}" -depth "(" -name "*.pyc" -o -type d -empty ")" -delete)
endforeach()
