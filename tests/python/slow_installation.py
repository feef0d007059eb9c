"""Installs the last commit in each way, and uses it outside the checkout. `make test-install` runs
this, after making the wheels and the Debian package in dist/.

The wheels and the package go into a minimal Debian system that has only Python, which needs root.
"""

import os
import shutil
import signal
import subprocess
import sys
import zipfile

import pytest

CLEAN = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

# The bundled SIS model settles at i = 0.5.
SCRIPT = """
import importlib.resources, importlib.util
import episeries

assert not importlib.util.find_spec("pandas") and not importlib.util.find_spec("dask")
assert importlib.resources.files("episeries").joinpath("py.typed").is_file()
sis = episeries.parse(episeries.load("sis").convert("sbml"))
sis.solve(to=1).plot("sis.pdf")
assert b"LiberationSans" in open("sis.pdf", "rb").read()
assert sis.analyze().R0 > 1
print(sis.solve(to=100, every=1)["i"][-1])
"""
COMMANDS = """
episeries convert sis -o sis.xml
episeries solve sis.xml --to 100 --print i --plot sis.png
head -c 4 sis.png | grep -q PNG
episeries series sis --exact -o series.txt
"""
NATIVE = "episeries solve sis --to 100 --print i --engine native"


def run(*words, cwd=None, status=0, **variables):
    done = subprocess.run(words, cwd=cwd, env=CLEAN | variables, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def check_settles(done):
    assert float(done.stdout.split(",")[-1]) == pytest.approx(0.5) and done.stderr == ""


def check_command(shell):
    check_settles(shell(COMMANDS))
    shell("episeries solve sis", status=2)
    piped = "episeries solve sis --to 1e6 --every 1 | head -1; exit ${PIPESTATUS[0]}"
    assert not shell(piped, status=128 + signal.SIGPIPE).stderr


def check_python(shell):
    check_settles(shell(f"python - <<'END'\n{SCRIPT}END"))
    check_command(shell)


def shell_with(python, folder):
    """Runs scripts in `folder`, with a new environment of that Python first on the path."""
    run(python, "-m", "venv", "clean", cwd=folder)
    path = f"{folder}/clean/bin:{os.defpath}"
    return lambda script, **options: run("bash", "-ec", script, cwd=folder, PATH=path, **options)


@pytest.fixture
def shell(tmp_path):
    return shell_with(sys.executable, tmp_path)


@pytest.fixture
def minimal_debian(root, tmp_path):
    """minimal_debian(release) runs scripts in a new system's /srv, which holds a copy of dist/."""
    if os.geteuid() != 0:
        pytest.skip("entering another system needs root")
    system = tmp_path / "system"

    def make(release):
        enter = [root / "tools" / "in-debian", system, release, "bash", "-ec"]
        run(*enter, "apt-get -qq update")
        shutil.copytree(root / "dist", system / "srv", dirs_exist_ok=True)
        start = "cd /srv; PATH=/srv/clean/bin:$PATH\n"
        return lambda script, **options: run(*enter, start + script, **options)

    yield make
    shutil.rmtree(system)


@pytest.mark.parametrize("release", ["bookworm", "trixie"])
def test_the_wheels_need_no_system_package(minimal_debian, release):
    shell = minimal_debian(release)
    shell("apt-get -qq install --no-install-recommends python3-venv; python3 -m venv clean")
    shell("ldconfig -p | grep -E 'flint|lapack|glib-|X11|fontconfig'", status=1)
    shell("pip install episeries-*.whl")
    check_python(shell)
    assert "install the wheel episeries-native" in shell(NATIVE, status=3).stderr
    shell("pip install --no-index --find-links . 'episeries[native]'")
    check_settles(shell(NATIVE))


@pytest.mark.parametrize("python", os.environ.get("PYTHONS", sys.executable).split())
def test_one_wheel_serves_every_python(root, tmp_path, python):
    shell = shell_with(python, tmp_path)
    shell(f"pip install {root}/dist/episeries-*-cp310-abi3-manylinux*.whl")
    check_python(shell)


def test_the_wheels_bundle_all_but_the_c_runtime_with_licences(root, tmp_path):
    runtime = ("libc.", "libm.", "libpthread.", "libstdc++.", "libgcc_s.", "ld-linux")
    for wheel, package in (("episeries", "libflint"), ("episeries_native", "libllvm")):
        zipfile.ZipFile(*root.glob(f"dist/{wheel}-*.whl")).extractall(tmp_path)
        (licences,) = tmp_path.glob(f"{wheel}-*.dist-info/licenses/bundled")
        assert package in (licences / "README").read_text() and any(licences.glob(f"{package}*"))
    files = [*tmp_path.rglob("*.so*"), tmp_path / "episeries" / "episeries"]
    needed = {
        name for file in files for name in run("patchelf", "--print-needed", file).stdout.split()
    }
    assert {name for name in needed if not name.startswith(runtime)} <= {
        file.name for file in files
    }


def test_the_debian_package(minimal_debian):
    shell = minimal_debian(
        run("sh", "-c", ". /etc/os-release; echo $VERSION_CODENAME").stdout.strip()
    )
    shell("apt-get -qq install ./episeries_*.deb")
    check_command(shell)
    check_settles(shell(NATIVE))


def test_a_wheel_built_from_the_source_archive(root, shell, tmp_path):
    run("git", "clone", root, "checkout", cwd=tmp_path)
    run(sys.executable, "-m", "build", "--outdir", "dist", "checkout", cwd=tmp_path)
    shell("pip install dist/*.whl")
    check_python(shell)


def test_straight_from_git(root, shell):
    shell(f"pip install git+file://{root}")
    check_python(shell)
    check_settles(shell(NATIVE))


def test_a_missing_library_is_named_with_its_package(root, shell, tmp_path):
    nowhere = f"-DCMAKE_FIND_ROOT_PATH={tmp_path} -DCMAKE_FIND_ROOT_PATH_MODE_LIBRARY=ONLY"
    done = shell(f"pip install git+file://{root}", status=1, CMAKE_ARGS=nowhere)
    assert "install the package libflint-dev" in " ".join((done.stdout + done.stderr).split())
