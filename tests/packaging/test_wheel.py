"""The wheel is all that an installed Lanewise has."""

import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
NOT_SHIPPED = {"benchmarks", "tests"}


def product_files():
    packages = [init.parent for init in ROOT.glob("*/__init__.py") if init.parent.name not in NOT_SHIPPED]
    files = [*ROOT.glob("*.py"), *(file for package in packages for file in package.rglob("*") if file.is_file())]
    found = {file.relative_to(ROOT) for file in files if "__pycache__" not in file.parts and file.name[0] != "."}
    return found - {Path("setup.py")}


@pytest.mark.skipif(not shutil.which("uv"), reason="uv builds the wheel")
def test_the_wheel_holds_every_source_and_data_file_and_nothing_else(tmp_path):
    # Built from a copy, because setuptools would ship whatever an earlier build left in the checkout's build/.
    for file in [
        *product_files(),
        Path("pyproject.toml"),
        Path("setup.py"),
        Path("README.md"),
        Path("LICENSE"),
        Path("tests/conftest.py"),
    ]:
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, tmp_path / file)
    subprocess.run(["uv", "build", "--wheel", "--quiet"], cwd=tmp_path, check=True)

    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        shipped = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert shipped == {f"lanewise/{file.as_posix()}" for file in product_files()}
