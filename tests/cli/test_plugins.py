from macsim.protocols.registry import BUILT_IN
from tests.study.support import ALOHA, FIRST_LINE, write_plugin, write_scenario


def test_protocols_lists_the_built_in_ones(command):
    first_words = {line.partition(" ")[0] for line in command("protocols").stdout.splitlines()}
    assert first_words >= set(BUILT_IN)


def test_protocols_shows_a_plugins_options(command):
    command("init", "protocol")
    words = " ".join(command("protocols", "my_protocol.py:MyProtocol").stdout.split())
    assert "window integer, >= 1 8 After a collision, skip" in words


def test_protocols_refuses_an_unknown_name(command):
    ran = command("protocols", "stak")
    assert ran.exit_code == 2
    assert "did you mean 'stack'" in ran.stderr


def test_check_fails_with_the_rule_and_the_line(command, tmp_path):
    write_plugin(tmp_path, "assert terminal.cell.size < 10", ALOHA)
    ran = command("check", "mine.py")
    assert ran.exit_code == 1
    assert ran.stdout.endswith(
        "  ok      survives silence (0 of 0 packets delivered)\n  FAILED  survives a crowd\n"
    )
    assert f"mine.py:{FIRST_LINE}: AssertionError" in ran.stderr


def test_check_refuses_a_file_without_a_protocol(command, tmp_path):
    (tmp_path / "empty.py").touch()
    assert command("check", "empty.py").exit_code == 2
    assert command("check", "missing.py").exit_code == 2


FRAMED = """\
import sys
from macsim import Protocol, Slots
class Framed(Protocol):
    frame: int
    guard: Slots | None = "128 us"
    def check(self, terminals, timing):
        if self.frame == 0:
            sys.exit(0)
    def run(self, terminal):
        while True:
            packet = yield terminal.next_packet()
            yield terminal.wait(terminal.timing.ticks(self.guard))
            yield terminal.skip_slots(length=self.frame * terminal.timing.packet)
            yield terminal.skip_slots(terminal.random.randrange(self.frame))
            yield terminal.send(packet)
"""


def test_check_takes_options_converts_a_timed_default_and_gives_long_frames_time(command, tmp_path):
    (tmp_path / "framed.py").write_text(FRAMED)
    ran = command("check", "framed.py", "--set", "frame=200")
    assert (ran.exit_code, ran.stdout.count("  ok ")) == (0, 9)


def test_check_asks_once_for_a_required_option(command, tmp_path):
    (tmp_path / "framed.py").write_text(FRAMED)
    ran = command("check", "framed.py")
    assert (ran.exit_code, ran.output.count("frame: is missing"), "--set" in ran.stderr) == (2, 1, True)


def test_a_plugin_that_exits_while_it_is_checked_is_reported_with_its_line(command, tmp_path):
    (tmp_path / "framed.py").write_text(FRAMED)
    file = write_scenario(tmp_path, slot="1 ms", protocols=[{"name": "framed.py:Framed", "frame": 0}])
    for ran in (command("run", file), command("check", "framed.py", "--set", "frame=0")):
        assert ran.exit_code == 2 and "framed.py:8: SystemExit" in ran.stderr
