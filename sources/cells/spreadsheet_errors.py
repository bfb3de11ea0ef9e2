"""What a spreadsheet shows where a cell has no value."""

import re

UNCALCULATED = "#FORMULA!"

# #DIV/0!, #NAME? and #N/A in any language, LibreOffice's Err:502, and the ### of a column that is too narrow.
_LETTER = "A-Z\u00c0-\u00de\u0100-\u017f\u0410-\u042f"
ERROR = rf"^(#[¡¿]?[{_LETTER}][{_LETTER}/.0]+[!?]|(?i:#([{_LETTER}]/[{_LETTER}]|NV|GETTING_DATA))|Err:\d{{3}}|###+)$"


def is_error(cell: str) -> bool:
    return re.match(ERROR, cell) is not None
