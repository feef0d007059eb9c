"""The installed copy: the command, both libraries, the man page and the completions."""

import math
import os
import re
import shlex
import shutil
import subprocess

import pytest


def output_of(*command, env=None, cwd=None):
    done = subprocess.run(
        command,
        env=os.environ | (env or {}),
        cwd=cwd,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=120,
        check=False,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def needs(program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")


@pytest.fixture(scope="module")
def prefix(binary, tmp_path_factory):
    """An installation that has since been moved."""
    folder = tmp_path_factory.mktemp("installed")
    output_of("cmake", "--install", binary.parent, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="module")
def compiler(binary):
    """The compiler of the build, and the flags that a program needs to link with it."""
    cache = (binary.parent / "CMakeCache.txt").read_text()
    flags = "-fsanitize=address,undefined" if "EPI_SANITIZE:BOOL=ON" in cache else ""
    return re.search(r"^CMAKE_C_COMPILER:\w+=(.*)", cache, re.MULTILINE)[1], flags


def installed(prefix, name):
    (path,) = prefix.rglob(name)
    return path


def check_example(program, static, env=None):
    assert ("libepiseries" in output_of("readelf", "-d", program)) != static
    results = re.findall(r"beta = (\S+): (\S+) recovered", output_of(program, env=env))
    assert len(results) == 3
    for beta, recovered in results:
        # Kermack and McKendrick's final-size relation.
        spared = 990 * math.exp(-float(beta) / 0.1 * float(recovered) / 1000)
        assert float(recovered) == pytest.approx(1000 - spared, abs=1e-5)


@pytest.mark.parametrize("static", [False, True])
def test_example_builds_with_pkg_config(prefix, compiler, root, tmp_path, static):
    libraries = installed(prefix, "libepiseries.a").parent
    env = {"PKG_CONFIG_PATH": f"{libraries}/pkgconfig", "LD_LIBRARY_PATH": str(libraries)}
    options = ["--cflags", "--libs", *["--static"] * static]
    flags = output_of("pkg-config", *options, "episeries", env=env)
    if static:
        flags = flags.replace("-lepiseries", "-l:libepiseries.a")
    flags = shlex.split(f"{compiler[1]} -std=c99 -Wall -Wextra -Wpedantic -Werror {flags}")
    output_of(compiler[0], root / "examples/solve.c", "-o", tmp_path / "solve", *flags)
    check_example(tmp_path / "solve", static, env)


@pytest.fixture
def documented(prefix, compiler, root, write):
    """documented(0) builds the first program in the manual, and gives what it prints."""
    programs = re.findall(r"```c\n(.*?)```", (root / "docs/library.md").read_text(), re.DOTALL)
    assert len(programs) == 4
    library = installed(prefix, "libepiseries.so")
    flags = [*compiler[1].split(), f"-I{prefix}/include", f"-Wl,-rpath,{library.parent}"]

    def build_and_run(index):
        source = write("program.c", programs[index])
        output_of(compiler[0], *flags, source, library, "-o", source.with_suffix(""))
        return output_of(source.with_suffix(""))

    return build_and_run


def test_the_manual_solves(documented, run):
    (infected,) = run("solve sir --at 20").column("I")
    assert documented(0) == f"I(20) = {infected:g}\n"


def test_the_manual_vaccinates_as_an_event_does(documented, run, root):
    model = (root / "models" / "sir.epi").read_text() + "at 20: R = R + S/2, S = S/2\n"
    result = run("solve - --at 20,100 --print 'R,beta*S*I/N - gamma*I'", stdin=model)
    slope, recovered = result.column(result.header[2])[0], result.column("R")[1]
    assert documented(1) == f"I'(20) = {slope:g}, R(100) = {recovered:g}\n"


def test_the_manual_draws_what_the_command_does(documented, run, needs_module, tmp_path):
    needs_module("plot")
    run("solve sir --to 100 --log --plot sir.svg")
    assert documented(2) == (tmp_path / "sir.svg").read_text()


def test_the_manual_reports_what_the_command_does(documented, run):
    assert documented(3) == run("report sir --to 100").out


def test_example_builds_with_cmake(prefix, compiler, root, tmp_path):
    env = {"CC": compiler[0], "CFLAGS": compiler[1], "CMAKE_PREFIX_PATH": str(prefix)}
    output_of("cmake", "-S", root / "examples", "-B", tmp_path, env=env)
    output_of("cmake", "--build", tmp_path)
    check_example(tmp_path / "solve", static=False)
    check_example(tmp_path / "solve_static", static=True)


def defined_symbols(*arguments):
    listing = output_of("nm", "--defined-only", "--extern-only", *arguments)
    # A symbol's version follows its name, and each version is itself an absolute symbol, "A".
    return set(re.findall(r"^[0-9a-f]+ [^A] ([^@\s]+)", listing, re.MULTILINE))


def test_the_shared_library_exports_the_header_and_nothing_else(prefix, root):
    headers = "".join(path.read_text() for path in (root / "include").rglob("*.h"))
    declared = set(re.findall(r"^EPI_API [^(;]*?(\w+)\(", headers, re.MULTILINE))
    assert "epi_solver_run" in declared
    assert defined_symbols("--dynamic", installed(prefix, "libepiseries.so")) == declared


def test_every_external_symbol_has_the_prefix(prefix):
    symbols = defined_symbols(installed(prefix, "libepiseries.a"))
    assert "epi_solver_run" in symbols
    assert {name for name in symbols if not name.startswith(("epi_", "__"))} == set()


def test_the_command_uses_the_installed_library(prefix):
    (found,) = re.findall(r"libepiseries\S* => (\S+)", output_of("ldd", prefix / "bin/episeries"))
    assert os.path.samefile(found, installed(prefix, "libepiseries.so"))


def test_the_command_finds_its_models_and_modules(prefix, needs_module, tmp_path):
    needs_module("plot")
    output_of(prefix / "bin/episeries", "solve", "seir", "--to=9", "--plot=a.svg", cwd=tmp_path)
    assert "</svg>" in (tmp_path / "a.svg").read_text()


def test_the_man_page_has_every_option(prefix, run):
    needs("man")
    page = output_of("man", "--warnings", "-l", installed(prefix, "episeries.1"))
    assert not re.search(r"^troff:", page, re.MULTILINE)
    for option in re.findall(r"--[a-z]+", run("help solve").out):
        assert option in page


COMPLETIONS = [
    ("episeries sol", ["solve"]),
    ("episeries solve measl", ["measles"]),
    ("episeries solve sir --sens", ["--sensitivity"]),
    ("episeries solve sir --method r", ["rk4"]),
    ("episeries solve sir -o mi", ["mine.csv"]),
    ("episeries solve sir --to mi", []),
]


@pytest.mark.parametrize(("line", "expected"), COMPLETIONS)
def test_bash_completion(prefix, write, line, expected):
    script = (
        f". {prefix}/share/bash-completion/completions/episeries; COMP_WORDS=({line});"
        "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _episeries; echo ${COMPREPLY[@]}"
    )
    assert output_of("bash", "-c", script, cwd=write("mine.csv", "").parent).split() == expected


@pytest.mark.parametrize(("line", "expected"), COMPLETIONS)
def test_fish_completion(prefix, write, line, expected):
    needs("fish")
    folder = write("mine.csv", "").parent
    script = f"source {installed(prefix, 'episeries.fish')}; complete -C '{line}'"
    offers = output_of("fish", "-c", script, cwd=folder, env={"HOME": str(folder)})
    assert [offer.split()[0] for offer in offers.splitlines()] == expected


def test_zsh_completion(prefix, write):
    needs("zsh")
    folder = write("mine.csv", "").parent
    # Each line is completed with a tab, then turned into a command that saves it.
    keys = f"fpath+={installed(prefix, '_episeries').parent}; autoload compinit; compinit -uD\n"
    keys += "bindkey -e\n"
    keys += "".join(f"{line}\t\x01echo >>saved \n" for line, _ in COMPLETIONS) + "exit\n"
    script = (
        'zmodload zsh/zpty; zpty shell zsh -f; zpty -r shell prompt "*[#%] *";'
        'zpty -wn shell "$1"; zpty -r shell'
    )
    screen = output_of("zsh", "-fc", script, "zsh", keys, cwd=folder, env={"TERM": "dumb"})
    assert "bad option" not in screen
    saved = (folder / "saved").read_text().splitlines()
    for result, (line, expected) in zip(saved, COMPLETIONS, strict=True):
        assert result.split()[-1].rstrip("=") == (expected or line.split())[-1]
