# Sourced by the other scripts: installs what is missing, builds what is stale, and points the
# environment at that build. Everything that it makes is under .build/, and it talks on stderr.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
work=$root/.build
venv=$work/venv
build=$work/release
cmake_options=()
# Debian's Matplotlib and SciPy fit its NumPy, and a second Matplotlib from pip would clash with its own.
build_packages=(gnuradio gnuradio-dev libhwy-dev cmake ninja-build make g++ pkg-config python3-venv
    python3-matplotlib python3-scipy python3-soundfile python3-tqdm)

say() { echo "gr-fdpc: $*" >&2; }

die() {
    say "$*"
    exit 1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        die "there is no sudo here. As root, run: $*"
    fi
}

# Without apt, the build itself names what it cannot find.
need_apt() {
    command -v dpkg-query >/dev/null || return 0
    local installed package missing=()
    installed=$(dpkg-query -W -f ' ${Package}=${db:Status-Status} ' "$@" 2>/dev/null || true)
    for package in "$@"; do
        [[ $installed == *" $package=installed "* ]] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    say "installing with apt: ${missing[*]}"
    local install=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    as_root sh -c '"$@" update; "$@" install -y --no-install-recommends $0' \
        "${missing[*]}" "${install[@]}" >&2 </dev/null
}

# wrap NAME SCRIPT: a command that runs the script with the venv's Python.
wrap() {
    local text
    text=$(printf '#!/usr/bin/env bash\nexec %q %q "$@"' "$venv/bin/python3" "$2")
    [ "$(cat "$venv/bin/$1" 2>/dev/null)" != "$text" ] || return 0
    echo "$text" >"$venv/bin/$1"
    chmod +x "$venv/bin/$1"
}

make_venv() {
    # A venv holds its own path, so a checkout that has moved starts afresh.
    if [ -x "$venv/bin/python3" ] && [ "$(cat "$work/root" 2>/dev/null)" = "$root" ]; then
        return 0
    fi
    local python tool
    python=$(sh "$root/scripts/find-python") || die "no python3 on PATH imports gnuradio"
    rm -rf "$venv" "$work"/{release,address,thread,tidy,libcxx,fuzz/build,arm64/build}
    "$python" -m venv --system-site-packages "$venv" >&2
    for tool in grcc gnuradio-companion; do
        wrap "$tool" "$(command -v $tool)"
    done
    echo "$root" >"$work/root"
}

# As a tar archive. Work that is not yet committed counts too.
pack_checkout() (
    cd "$root"
    git ls-files -z --cached --others --exclude-standard | tar -c --null --ignore-failed-read -T -
)

numpy_of() { "$1" -c 'import numpy; print(numpy.__version__, numpy.__file__)'; }

# Installs pyproject.toml's dependencies and these extras. NumPy stays the one GNU Radio has.
need_extras() {
    local stamp="$venv/installed-${*// /-}" wanted
    wanted=$(cksum <"$root/pyproject.toml")
    [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || return 0
    "$venv/bin/python3" "$root/scripts/requirements.py" "$@" >"$work/requirements.txt" || return
    say "installing with pip, into .build/venv: $(paste -sd ' ' "$work/requirements.txt")"
    "$venv/bin/python3" -m pip install --quiet -r "$work/requirements.txt" >&2 </dev/null || return
    echo "$wanted" >"$stamp"
}

# Most commands need nothing from pip, so without an index they go on, and seldom wait for one.
want_extras() {
    local failure=$venv/pip-failed
    [ -z "$(find "$failure" -mmin -60 2>/dev/null)" ] || return 0
    PIP_RETRIES=1 PIP_TIMEOUT=15 PIP_DEFAULT_TIMEOUT=15 need_extras "$@" && return
    touch "$failure"
    say "going on without pip's packages. A command that needs one will say how to install it"
}

# A compiler needs up to a gigabyte here, which a small board may not have for every core.
build_jobs() {
    awk -v cores="$(nproc)" \
        '/MemAvailable/ { n = int($2 / 1e6); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo
}

build_if_stale() {
    local log=$work/configure.log
    if [ ! -f "$build/build.ninja" ]; then
        say "configuring"
        cmake -S "$root" -B "$build" -G Ninja -DPython_EXECUTABLE="$venv/bin/python3" \
            "${cmake_options[@]}" >"$log" 2>&1 || {
            cat "$log" >&2
            die "cmake failed"
        }
    fi
    ninja -C "$build" -j "$(build_jobs)" </dev/null |
        grep --line-buffered -Ev '^ninja: (Entering|no work)|Re-checking globbed' >&2 ||
        [ "${PIPESTATUS[0]}" = 0 ] || die "the build failed"
}

# set_up [EXTRA...]
set_up() {
    need_apt "${build_packages[@]}" gir1.2-gtk-3.0
    mkdir -p "$work"
    {
        flock 9 # two commands may start at once
        make_venv
        wrap fdpc "$work/release/bin/fdpc"
        if [ $# -gt 0 ]; then
            need_extras dask "$@" || die "pip could not install what this needs"
        else
            want_extras dask
        fi
        build_if_stale
    } 9>"$work/lock"
    export PATH=$venv/bin:$PATH
    export PYTHONPATH=$build/python${PYTHONPATH:+:$PYTHONPATH}
    export GRC_BLOCKS_PATH=$build/grc/blocks${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
}
