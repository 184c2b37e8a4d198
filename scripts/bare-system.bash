# Sourced after setup.bash: a bare Debian in the folder $system, with this checkout as /source.

# In namespaces of its own, so that no mount and no process outlives it.
isolated() { as_root unshare --mount --pid --fork --kill-child "$@"; }

host_mirror() {
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

bootstrap() {
    local mirror=${DEBIAN_MIRROR:-$(host_mirror)} proxy=${http_proxy-}
    [ -n "$mirror" ] || die "apt knows no Debian mirror here: run apt-get update, or set DEBIAN_MIRROR"
    eval "$(apt-config shell proxy Acquire::http::Proxy)"
    say "installing Debian $1 in $system"
    isolated env ${proxy:+"http_proxy=$proxy"} \
        debootstrap --variant=minbase "$1" "$system" "$mirror" >/dev/null
    as_root touch "$system/.bootstrapped"
}

share_network_settings() {
    as_root cp --dereference /etc/resolv.conf /etc/hosts "$system/etc"
    apt-config dump | sed -nE '/^Acquire::(https?::|Check-|Retries)/Ip' |
        as_root tee "$system/etc/apt/apt.conf.d/99host" >/dev/null
}

# New times keep ninja from trusting an older build.
share_checkout() {
    as_root mkdir -p "$system/source"
    as_root find "$system/source" -mindepth 1 -maxdepth 1 ! -name .build -exec rm -rf {} +
    pack_checkout | as_root tar -x --touch --no-same-owner -C "$system/source"
}

# prepare_system CODENAME
prepare_system() {
    need_apt debootstrap debian-archive-keyring git python3-pip
    as_root install -d -m 755 "$system"
    as_root touch "$system/.gr-fdpc"
    [ -e "$system/.bootstrapped" ] || bootstrap "$1"
    share_network_settings
    share_checkout
}

in_system() {
    local pip_settings
    pip_settings=$(/usr/bin/python3 -m pip config list)
    isolated /usr/bin/python3 "$root/scripts/enter_system.py" "$system" "$@" <<<"$pip_settings"
}
