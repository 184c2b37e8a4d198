# What scripts/test-install runs in a bare Debian, with the self-contained wheel in /dist.
set -euo pipefail
. "$(dirname "$0")/setup.bash"

# stops_for PACKAGE
stops_for() {
    ! /venv/bin/pip wheel --no-deps "$root" >/log 2>&1 || die "the build needed no $1"
    [ "$(grep -c "gr-fdpc needs .*: install $1 " /log)" = 1 ] || {
        cat /log >&2
        die "the build did not name $1"
    }
    echo "passed: a build without $1 names it"
}

need_apt ca-certificates python3-venv >/log 2>&1 || die "$(cat /log)"
[ -z "$(find /usr -name 'libhwy*' -o -name 'libgnuradio*' -o -name cc1plus)" ] || die "this system is not bare"
python3 -m venv /venv
/venv/bin/pip install --quiet --only-binary :all: "$(echo /dist/*.whl)[test,dask]"
cd "$root"
/venv/bin/python3 -m pytest --quiet --numprocesses 2 --dist loadfile \
    tests/{code,decode,simulation} tests/install/test_codec_alone.py
echo "passed: the self-contained wheel, in a bare system"

cd /
stops_for g++
need_apt g++ >/log 2>&1 || die "$(cat /log)"
stops_for libhwy-dev
