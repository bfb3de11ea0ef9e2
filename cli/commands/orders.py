"""`lanewise orders`, `approve`, `cancel`, `reopen`, `export`, `settle` and `release`."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import DEFAULT_WAREHOUSE, OutFolder, WarehouseFile
from .sql import Format, print_rows

if TYPE_CHECKING:
    import polars as pl

    from ...warehouse.orders.book import OrderBook

MOST_ROWS_CONFIRMED = 20


class Kind(StrEnum):
    buy = "buy"
    make = "make"
    ship = "ship"
    tour = "tour"
    contract = "contract"


class Status(StrEnum):
    proposed = "proposed"
    approved = "approved"
    exported = "exported"
    cancelled = "cancelled"


class FileFormat(StrEnum):
    spreadsheet = "spreadsheet"
    machine = "machine"


_IDS_HELP = "Order ids, or unique starts of them."
Ids = Annotated[list[str], typer.Argument(metavar="ID...", help=_IDS_HELP)]
Network = Annotated[str | None, typer.Option(metavar="NAME", help="Default: the network of the plan published last.")]
By = Annotated[str | None, typer.Option("--by", metavar="NAME", help="Who decides. Default: the login name.")]


def orders(
    due: Annotated[bool, typer.Option("--due", help="Only those that start in the first period.")] = False,
    status: Annotated[list[Status] | None, typer.Option(help="Only this status. May be repeated.")] = None,
    kind: Annotated[list[Kind] | None, typer.Option(help="Only this kind. May be repeated.")] = None,
    site: Annotated[str | None, typer.Option(metavar="NAME", help="Only from or to this site.")] = None,
    item: Annotated[str | None, typer.Option(metavar="NAME", help="Only this item.")] = None,
    problems: Annotated[bool, typer.Option("--problems", help="Only decisions that the plan cannot follow.")] = False,
    form: Annotated[Format, typer.Option("--format", help="How to print the rows.")] = Format.table,
    network: Network = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
) -> None:
    """List the latest plan's orders."""
    from ..console import say

    statuses = [each.value for each in status or ()]
    kinds = [each.value for each in kind or ()]
    rows = _book(warehouse, network).orders(statuses, kinds, site, item, due)
    if problems:
        rows = rows.drop_nulls("problem")
    if form is not Format.table:
        print_rows(rows, form)
    elif rows.is_empty():
        say("The latest plan has no such orders.")
    else:
        _show(rows)
        _advise(rows)


def approve(
    ids: Annotated[list[str] | None, typer.Argument(metavar="[ID...]", help=_IDS_HELP)] = None,
    due: Annotated[bool, typer.Option("--due", help="Every proposal that starts in the first period.")] = False,
    quantity: Annotated[float | None, typer.Option(metavar="Q", help="Another quantity, in the base unit.")] = None,
    date: Annotated[
        datetime | None, typer.Option(metavar="YYYY-MM-DD", formats=["%Y-%m-%d"], help="Another day to start on.")
    ] = None,
    by: By = None,
    network: Network = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
) -> None:
    """Approve orders. Later runs plan around them."""
    if bool(ids) == due:
        raise typer.BadParameter("give either order ids or --due. `lanewise orders` lists the ids.")
    if due and (quantity is not None or date):
        raise typer.BadParameter("--quantity and --date go with order ids.", param_hint="--due")
    book = _book(warehouse, network)
    rows = book.approve(ids, quantity, date.date() if date else None, by) if ids else book.approve_due(by)
    _confirm("Approved", rows)


def cancel(ids: Ids, by: By = None, network: Network = None, warehouse: WarehouseFile = DEFAULT_WAREHOUSE) -> None:
    """Withdraw approved orders, or rule proposals out."""
    from ...schemas.problems import listed
    from ..console import say

    book = _book(warehouse, network)
    rows = book.cancel(ids, by)
    _confirm("Cancelled", rows)
    if exported := book.ever_exported(rows["order_id"]):
        say(f"The ERP has been sent {listed(exported)}, and is not told of this. Cancel there too.", "yellow")


def reopen(ids: Ids, by: By = None, network: Network = None, warehouse: WarehouseFile = DEFAULT_WAREHOUSE) -> None:
    """Take back an approval or a cancellation, and leave the order to the planner."""
    _confirm("Reopened", _book(warehouse, network).reopen(ids, by))


def export(
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", file_okay=False, help="The folder that gets a CSV file.")
    ] = None,
    database: Annotated[
        str | None, typer.Option("--to", metavar="DATABASE", help="PostgreSQL. Default: the plan's write_back.")
    ] = None,
    by: By = None,
    network: Network = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    form: Annotated[
        FileFormat | None, typer.Option("--format", help="The file's format. Default: the plan's export_format.")
    ] = None,
) -> None:
    """Hand the approved orders to the ERP, each of them once."""
    if out and database:
        raise typer.BadParameter("an order is exported once, so give --out or --to, not both.")
    if form and not out:
        raise typer.BadParameter("only a file has a format, so give --out too.", param_hint="--format")
    from ...schemas.problems import listed
    from ...tasks.handover import export_orders, told
    from ..console import say

    book = _book(warehouse, network)
    batches = export_orders(book, out, database, by, form.value if form else None)
    for batch in batches:
        say(told(batch), "yellow" if batch.was_there else "")
    if not batches:
        say("Nothing to export: no approved order is waiting.")
    if others := book.networks_with_approvals():
        say(f"Approved orders are waiting in {listed(others)}. Export them with --network NAME.", "yellow")


def settle(
    batch: Annotated[str, typer.Argument(metavar="BATCH", help="The batch that `export` could not account for.")],
    arrived: Annotated[bool, typer.Option("--arrived", help="The ERP has it: its orders are exported.")] = False,
    lost: Annotated[bool, typer.Option("--lost", help="The ERP never got it: its orders go again.")] = False,
    by: By = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
) -> None:
    """Say whether a batch whose export was cut short reached the ERP."""
    if arrived == lost:
        raise typer.BadParameter("look for the batch's orders in the ERP, and give either --arrived or --lost.")
    from ...schemas.problems import counted
    from ...warehouse.orders import outbox
    from ..console import say

    settled = outbox.settle(_book(warehouse, None), batch.strip(), arrived, by)
    count = counted(settled.orders.height, "order")
    say(f"Marked {count} as exported." if arrived else f"Put {count} back to approved, for the next export.", "bold")


def release(
    run: Annotated[str, typer.Argument(metavar="RUN", help="The held run's id, or a unique start of it.")],
    out: OutFolder = None,
    make_latest: Annotated[bool, typer.Option("--make-latest", help="Replace even a newer plan.")] = False,
    by: By = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
) -> None:
    """Publish a held plan as it was reviewed, without solving again."""
    from ...flows.pipeline import release_held
    from ..console import say
    from ..progress import log_lines

    with log_lines():
        run_id = release_held(warehouse, run, out, by, make_latest)
    say(f"Run {run_id} is published.", "bold green")


def _book(warehouse: Path, network: str | None) -> "OrderBook":
    from ...warehouse.orders.book import OrderBook

    return OrderBook(warehouse, network)


def _confirm(done: str, rows: "pl.DataFrame") -> None:
    from ...schemas.problems import counted
    from ..console import say

    if 0 < rows.height <= MOST_ROWS_CONFIRMED:
        _show(rows)
    say(f"{done} {counted(rows.height, 'order')}.", "bold")
    _advise(rows)


def _show(rows: "pl.DataFrame") -> None:
    """Columns with nothing in them are left out."""
    import polars as pl

    shown = rows.select(
        *("order_id", "kind", "item"),
        *(pl.col("origin").alias("from"), pl.col("destination").alias("to"), "via"),
        *(pl.col("start_date").alias("start"), pl.col("arrive_date").alias("arrive")),
        *("quantity", "unit", pl.col("value").round(2), "status"),
    )
    print_rows(shown.select(column.name for column in shown if column.count()), Format.table)


def _advise(rows: "pl.DataFrame") -> None:
    from ..console import say

    unmet = rows.drop_nulls("problem")
    for order_id, problem in unmet.select("order_id", "problem").head(MOST_ROWS_CONFIRMED).iter_rows():
        say(f"{order_id}: {problem}", "yellow")
    if unmet.height > MOST_ROWS_CONFIRMED:
        say(f"{unmet.height - MOST_ROWS_CONFIRMED:,} more have a problem: add --problems --format csv.", "yellow")
    if rows["pending"].any():
        say("The next `lanewise run` plans around the newest decisions.")
