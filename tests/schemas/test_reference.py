from pathlib import Path

from lanewise.schemas.declarations.reference import reference
from lanewise.schemas.declarations.results import RESULTS
from lanewise.schemas.declarations.settings import Settings
from lanewise.schemas.declarations.tables import TABLES


def test_the_reference_page_is_current():
    page = Path(__file__).parents[2] / "docs" / "tables.md"
    assert page.read_text(encoding="utf-8") == reference(), (
        "Run: python -m lanewise.schemas.declarations.reference > docs/tables.md"
    )


def test_everything_is_described():
    assert all(table.help and all(column.help for column in table.columns) for table in (TABLES | RESULTS).values())
    assert all(field.description for field in Settings.model_fields.values())
