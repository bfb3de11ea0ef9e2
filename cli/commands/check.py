"""`lanewise check`."""

from ..options import Assignments, Source, overrides


def check(source: Source, assignments: Assignments = None) -> None:
    """Validate a source, and point out what is valid but probably wrong. Nothing is planned or stored."""
    settings = overrides(assignments)
    from ...planner.prepare.opening.exports.vetting import refuse_if_stale
    from ...schemas.problems import counted
    from ...sources.load import read
    from ...tasks.inputs import extent
    from ..console import say

    dataset = read(source, settings)
    refuse_if_stale(dataset)
    say(f"The input is valid: {extent(dataset)}.", "bold green")
    if remarks := dataset.warnings:
        say(f"\n{counted(len(remarks), 'warning')}:", "bold yellow")
        for remark in remarks:
            say(f"  - {remark}")
