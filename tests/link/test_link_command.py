"""`fdpc link` on the file driver, whose FIFOs are joined by a channel."""

import dataclasses
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from commands import assert_one_line_error, fdpc_command
from file_driver import device, settings
from link_process import LinkProcess
from live_air import LiveAir
from two_hosts import copy, hosts

from fdpc._link import kiss
from fdpc._link.sockets import Address, UdpServer
from fdpc._radio.radios import Radio

STATIONS = "--address", 1, "--peer", 2

pytestmark = pytest.mark.usefixtures("only_the_file_driver")


@pytest.fixture
def _namespaces():
    probe = ["unshare", "--net", "ip", "tuntap", "add", "mode", "tun"]
    if subprocess.run(probe, capture_output=True).returncode != 0:
        pytest.skip("network namespaces and TUN need root")


def port_of(station):
    return "127.0.0.1", int(station.wait_for(r"is on 127\.0\.0\.1:(\d+)")[1])


def udp_socket():
    one = socket.socket(type=socket.SOCK_DGRAM)
    one.bind(("127.0.0.1", 0))
    one.settimeout(60)
    return one


@pytest.mark.usefixtures("_namespaces")
def test_ping_and_tcp_cross_a_fading_channel_and_no_interface_is_left(tmp_path, rng):
    with hosts(LiveAir(tmp_path, 15, doppler=2)) as (one, two):
        ping = ["ping", "-n", "-c", "3", "-i", "0.1", "-w", "60", "10.0.0.2"]
        subprocess.run([*one.inside, *ping], check=True)
        copy(rng.bytes(100_000), one, two)
        for host, stop in (one, signal.SIGINT), (two, signal.SIGHUP):
            assert "fdpc0" in subprocess.check_output([*host.inside, "ip", "link"], text=True)
            assert host.end(stop) == 0
            assert "fdpc0" not in subprocess.check_output([*host.inside, "ip", "link"], text=True)
            assert host.lines[0].startswith("fdpc link: the interface fdpc0 is 10.0.0.")
        way = r"-?[\d.]+ dB \S+ \d+ kb/s"
        status = rf"tx {way} \| rx {way} \| round trip \d+ ms \| \d+ repeats, \d+ failed"
        assert re.search(status, "".join(one.lines))


def test_udp_meets_kiss_on_pairs_of_radios_that_share_a_frequency(tmp_path, rng):
    air, payloads = LiveAir(tmp_path, 12, one_frequency=True), [rng.bytes(300) for _ in range(40)]
    with (
        air,
        udp_socket() as program,
        LinkProcess([*air.flags(1, is_one_radio=False), "--max-delay=60", "--udp=0"]) as one,
        LinkProcess([*air.flags(2, is_one_radio=False), "--max-delay=0.05", "--kiss=0"]) as two,
        socket.create_connection(port_of(two), 60) as client,
        socket.create_connection(port_of(two), 60) as listener,
    ):
        for payload in payloads:
            program.sendto(payload, port_of(one))
        for reader in client, listener:
            frames = kiss.payloads(iter(lambda reader=reader: reader.recv(999), b""))
            assert [next(frames) for _ in payloads] == payloads
        client.sendall(b"\xc0\x01\x32\xc0" + b"".join(map(kiss.frame, payloads)))
        assert [program.recv(999) for _ in payloads] == payloads
        assert (one.end(), two.end()) == (0, 0)
    assert all((tmp_path / f"{name}.closed").exists() for name in ("tx1", "rx1", "tx2", "rx2"))


def test_datagrams_go_where_they_are_told_and_else_are_counted():

    here = Address("127.0.0.1", 0)
    with udp_socket() as program, UdpServer(here, Address(*program.getsockname())) as server:
        assert server.deliver(b"hello")
        assert program.recv(99) == b"hello"
    with UdpServer(here, None) as server:
        assert not server.deliver(b"hello")


@pytest.mark.usefixtures("_namespaces")
def test_datagrams_reach_another_host_from_a_port_on_loopback():
    script = """
from fdpc._link.sockets import Address, UdpServer
print(UdpServer(Address("127.0.0.1", 0), Address("10.0.0.2", 9)).deliver(b"hello"))
"""
    wiring = "ip link set lo up && ip tuntap add mode tun && ip address add 10.0.0.1/30 dev tun0"
    inside = ["unshare", "--net", "sh", "-c", f'{wiring} && ip link set tun0 up && exec "$@"', "-"]
    assert subprocess.check_output([*inside, sys.executable, "-c", script], text=True) == "True\n"


@pytest.mark.parametrize("kind", ["source", "sink"])
def test_a_limesdr_runs_fast_enough_for_its_queue_to_be_short(kind):
    radio = Radio("fdpc_file,path=air,profile=lime", 433e6, 1e6, None, 4, gain_flag="--rx-gain")
    assert radio.open(kind).oversampling == 1
    opened = dataclasses.replace(radio, is_prompt=True).open(kind)
    assert opened.oversampling == 8
    assert any("--rx-gain sets another" in note for note in opened.notes) == (kind == "source")


@pytest.mark.usefixtures("_namespaces")
def test_without_the_right_to_make_an_interface_it_says_so():
    command = fdpc_command("link", *STATIONS, *device(""), "--tun", "10.0.0.1/30")
    without = ["unshare", "--net", "setpriv", "--bounding-set=-net_admin", "--inh-caps=-net_admin"]
    done = subprocess.run([*without, *command], capture_output=True, text=True, timeout=60)
    assert_one_line_error(done, "--tun needs root or CAP_NET_ADMIN")
    assert not Path("air.log").exists()  # no radio was opened


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "one of the arguments --tun --udp --kiss is required"),
        ("--udp 0 --kiss 0", "not allowed with"),
        ("--tun 10.0.0.1", "not an address and its prefix"),
        ("--tun=--help/30", "not an address and its prefix"),
        ("--kiss 65536", "not a port"),
        ("--kiss 0 --udp-to 9", "--udp-to needs --udp"),
        ("--udp 0 --udp-to 0", "give a port from 1 on"),
        ("--udp 0 --peer 1", "must differ"),
        ("--udp 0 --sps 1", "sps must be from 2 to 64"),
        ("--udp 0 --rx-device serial=7", "names no driver"),
    ],
)
def test_a_wrong_flag_is_refused(cli, flags, cause):
    assert_one_line_error(cli("link", *STATIONS, *device(""), *flags.split()), cause)


@pytest.mark.parametrize(("flag", "kind"), [("--kiss", "SOCK_STREAM"), ("--udp", "SOCK_DGRAM")])
def test_a_port_that_is_taken_is_refused(cli, flag, kind):
    with socket.socket(type=getattr(socket, kind)) as other:
        other.bind(("127.0.0.1", 0))
        done = cli("link", *STATIONS, *device(""), flag, other.getsockname()[1])
    assert_one_line_error(done, "cannot listen on 127.0.0.1:")


@pytest.mark.parametrize(
    ("habits", "cause"),
    [
        ("profile=hackrf", "cannot receive while it sends: name a second one with --rx-device"),
        ("pace=1e6,fault=crash,after=100000", "was lost, as its driver crashed"),
    ],
)
def test_a_radio_that_will_not_do_ends_it_with_the_cause(cli, habits, cause):
    done = cli("link", *STATIONS, *device(f"rx_path={os.devnull},{habits}"), "--udp", 0)
    assert done.returncode == 2
    assert cause in done.stderr.splitlines()[-1]
    assert settings()["frequency"] == 433.92e6
