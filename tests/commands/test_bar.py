import os
import pty
import subprocess
from contextlib import suppress

from cortigraph.commands.bar import Bar
from support.runs import COMMAND, TINY, Study


def test_the_time_left_follows_each_rules_own_pace():
    bar = Bar()
    bar.counts = {"slow": 10, "quick": 10}
    for rule, seconds in (("slow", 120), ("slow", 120), ("quick", 1)):
        bar.finish(rule, seconds)
    # Two at a time, so eight more slow ones take eight minutes.
    assert bar.text(121).endswith("3/20 steps, about 8 min left")


def test_a_terminal_gets_the_bar_in_place_of_lines(tmp_path, cache):
    (ours, theirs), shown = pty.openpty(), b""
    run = subprocess.Popen([*COMMAND, *Study(tmp_path, cache, "a", TINY).arguments("matrices")], stderr=theirs)
    os.close(theirs)
    with suppress(OSError):
        while more := os.read(ours, 4096):
            shown += more
    assert run.wait() == 0
    assert (b"1/2 steps" in shown, b"cleaned (" in shown, b"Recordings: 1 ok." in shown) == (True, False, True)
