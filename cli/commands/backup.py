"""`lanewise backup` and `restore`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import DEFAULT_WAREHOUSE, WarehouseFile

if TYPE_CHECKING:
    from ...warehouse.backups import Restored


def backup(
    target: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A new file, or a folder. Default: beside the warehouse.")
    ] = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
) -> None:
    """Check the warehouse, and copy its plans and decisions to one file."""
    from ...warehouse.backups import back_up
    from ...warehouse.store import Warehouse
    from ..console import say

    say(f"Backed up to {back_up(Warehouse(warehouse), target)}", "bold green")


def restore(
    backup: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A backup. Default: recover from the spare and the journal.")
    ] = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
) -> None:
    """Bring back a damaged or lost warehouse, with every decision."""
    from ...schemas.problems import counted
    from ...warehouse import backups
    from ...warehouse.store import Warehouse
    from ..console import say

    store = Warehouse(warehouse)
    restored = backups.restore(store, backup)
    if restored is None:
        say(f"{store.path} and its journal are whole. There is nothing to restore.")
        return
    say(f"Restored {store.path}, with {counted(restored.decisions, 'decision')}.", "bold green")
    if restored.source == store.path:
        say("Its plans were whole, and are unchanged.")
    elif restored.source:
        say(f"Its plans are those of {restored.source}. Any later ones are gone, so plan again: lanewise run SOURCE")
    for path in restored.set_aside:
        say(f"What was there before is kept as {path}")
    for warning in _warnings(restored):
        say(warning, "yellow")


def _warnings(restored: "Restored") -> list[str]:
    from ...schemas.problems import counted

    check = "Check the approved orders against the ERP before you export."
    warnings = []
    if restored.lost:
        warnings.append(f"{counted(restored.lost, 'decision')} could not be recovered from any file. {check}")
    if restored.may_lack_newest:
        warnings.append(f"The journal was not complete, so the newest decisions may be missing. {check}")
    for network in restored.unplanned:
        fix = f"For them to apply, plan its source with --set network={network}"
        warnings.append(f"The network {network} has decisions, but no plan is left of it. {fix}")
    return warnings
