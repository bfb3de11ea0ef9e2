import io
import logging

from rich.console import Console

from lanewise.cli import progress as display
from lanewise.planner.result import Progress
from lanewise.tasks import log
from lanewise.tasks.progress import relayed


def test_the_log_gets_each_stage_a_line_every_few_seconds_and_the_last_word(caplog):
    caplog.set_level(logging.INFO, "lanewise")
    with relayed(time_limit=10) as on_progress:
        on_progress(Progress("diving", 0))
        for second in range(1, 9):
            on_progress(Progress("improving", second, cost=2000 - second, bound=1500))
        on_progress(Progress("solving", 9, window=(1, 2)))

    assert caplog.messages == [
        "Diving: 0 s",
        "Improving: cost 1,999.00, bound 1,500.00, 1 s",
        "Improving: cost 1,994.00, bound 1,500.00, 6 s",
        "Improving: cost 1,992.00, bound 1,500.00, 8 s",
        "Solving, window 1 of 2: 9 s",
    ]


def test_a_terminal_gets_one_live_line_and_keeps_only_warnings(monkeypatch):
    screen = io.StringIO()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(display, "err", Console(file=screen, force_terminal=True, color_system=None))
    with display.live_progress():
        log.warning("[/bold] is not a site")
        log.status("Improving [red]")

    assert "Warning: [/bold] is not a site\n" in screen.getvalue()
    assert "Improving [red]" in screen.getvalue()
    assert screen.getvalue().endswith("\x1b[2K")  # The live line is wiped.
