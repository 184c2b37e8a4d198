# What scripts/test-debian-13 runs inside its system: debian-13-steps.bash "STEP..." [PYTEST ARG...]
set -euo pipefail
. "$(dirname "$0")/setup.bash"
cd "$root"

# pip's build lies as deep as the scripts' own, so that ccache serves it from that one.
need_apt ccache
export CCACHE_DIR=/var/cache/ccache CCACHE_BASEDIR=$root CMAKE_CXX_COMPILER_LAUNCHER=ccache
export SKBUILD_BUILD_DIR=$work/wheel

# GNU Radio logs more on a user's first run.
new_home() {
    export HOME=/home/stranger
    rm -rf "$HOME"
    mkdir "$HOME"
}

check_demo() {
    "$@" demo | tee "$HOME/demo"
    grep -q 'Mb/s' "$HOME/demo" || die "the demo printed no throughput"
    ! grep -Eq ':(debug|info|warning|error):' "$HOME/demo" || die "GNU Radio's log is among the results"
}

step_demo() { check_demo scripts/run fdpc; }

step_tests() { scripts/test "$@"; }

step_pip() {
    need_apt "${build_packages[@]}" gir1.2-gtk-3.0
    rm -rf "$SKBUILD_BUILD_DIR"
    /usr/bin/python3 -m venv --system-site-packages ~/radio
    ~/radio/bin/pip install --quiet .
    [ "$(numpy_of ~/radio/bin/python3)" = "$(numpy_of /usr/bin/python3)" ] ||
        die "pip replaced GNU Radio's NumPy"
    cd
    check_demo radio/bin/fdpc
    radio/bin/fdpc setup-grc
    radio/bin/fdpc doctor
    grcc radio/lib/*/site-packages/fdpc/examples/headless_link.grc >/dev/null
    /usr/bin/python3 headless_link.py | grep '10000 frames, FER'
    radio/bin/fdpc tx "$root/LICENSE" --out air.sigmf-meta
    radio/bin/fdpc rx air.sigmf-meta
    cd "$root"
}

for step in $1; do
    new_home
    "step_$step" "${@:2}"
    echo "passed on Debian $(cat /etc/debian_version): $step"
done
