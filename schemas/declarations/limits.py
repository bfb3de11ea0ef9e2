"""The sizes beyond which input is refused."""

MAX_ROWS = 5_000_000
MAX_PERIODS = 1_000
MAX_CELLS = 20_000_000  # sites x items x periods, for validation and for the planner alike
MAX_COLUMNS = 2_000
MAX_SHEET_CELLS = 100_000_000  # rows x columns
MAX_FILE_BYTES = 1_000_000_000  # for a workbook, once unpacked

# Beside larger numbers a solver's tolerances swallow whole units.
MAX_NUMBER = 1e12
MAX_INTEGER = 1_000_000

# What multiplies a quantity: a recipe line, a unit's factor, a volume, a lot. Beyond these a float loses whole units.
MIN_FACTOR = 1e-15
MAX_RECIPE_FACTOR = 1e15  # the product of the quantities down a chain of recipes
MAX_RECIPE_LEVELS = 50
