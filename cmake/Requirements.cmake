# What every build needs: a compiler and Highway.

# The leading space keeps CMake from wrapping the line.
function(stop_for_lack_of what packages)
    message(FATAL_ERROR " gr-fdpc needs ${what}: install ${packages}")
endfunction()

if(NOT CMAKE_CXX_COMPILER)
    include(CheckLanguage)
    check_language(CXX)
    set(found_compiler "${CMAKE_CXX_COMPILER}")
    unset(CMAKE_CXX_COMPILER CACHE) # it would hide a compiler that comes later, and the flags in $CXX
    unset(CMAKE_CXX_COMPILER)
    if(NOT found_compiler)
        stop_for_lack_of("a C++17 compiler, and finds none that works"
                         "g++ (Debian, Ubuntu), gcc-c++ (Fedora) or cxx-compiler (conda)")
    endif()
endif()
enable_language(CXX)
find_package(Threads REQUIRED)

find_package(hwy 1.0.3 CONFIG QUIET)
if(NOT hwy_FOUND)
    set(instead "")
    if(hwy_CONSIDERED_VERSIONS)
        list(GET hwy_CONSIDERED_VERSIONS 0 version)
        set(instead ", not ${version}")
    endif()
    stop_for_lack_of("Google Highway 1.0.3 or newer${instead}"
                     "libhwy-dev (Debian, Ubuntu), highway-devel (Fedora) or libhwy (conda)")
endif()
