"""The product as a user gets it: installed, away from the checkout."""

import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from tests.support.needs import ROOT


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_holds_all_that_the_demo_needs(tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    [wheel] = tmp_path.glob("*.whl")
    venv.create(tmp_path / "venv", symlinks=True)
    python = tmp_path / "venv/bin/python"
    run(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel
    )
    # The dependencies are borrowed. A path added this way does not bring the editable install.
    packages = Path(run(python, "-c", "import site; print(site.getsitepackages()[0])").strip())
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    where = run(python, "-c", "import monitor; print(monitor.__file__)", cwd=tmp_path)
    assert where.startswith(str(packages))
    shown = run(python.with_name("gaugewatch"), "demo", "--once", "--speed", "max", cwd=tmp_path)
    assert "-year rain" in shown and "km/h" in shown
    page = Path("monitor/web/static")
    shipped = {path.relative_to(packages) for path in (packages / page).rglob("*")}
    assert shipped == {path.relative_to(ROOT) for path in (ROOT / page).rglob("*")}
