#!/usr/bin/env python3
"""Makes wheels that need no system package. `make wheel` runs this, on Debian or Ubuntu.

Usage: make_wheels.py OUTPUT_FOLDER

pip builds one wheel. LLVM is larger than all the rest together, so the module that uses it moves to
a second wheel, episeries-native. auditwheel then copies the shared libraries into each, and their
licences are added from the packages that they came from.
"""

import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import auditwheel.main
import auditwheel.policy
from auditwheel.libc import Libc

ROOT = Path(__file__).resolve().parents[1]
NATIVE_MODULE = Path("episeries/modules/episeries-native.so")
OTHER_MODULES = ("plot", "sbml", "xlsx")
# By Debian package. modules/plot/fonts.c loads them.
FONTS = {
    "fonts-liberation2": ("LiberationSans-Regular.ttf", "LiberationSans-Bold.ttf"),
    "fonts-dejavu-core": ("DejaVuSans.ttf",),
}
# The manylinux standard leaves these to the system, but a minimal one does not have them.
NOT_ON_EVERY_SYSTEM = re.compile(r"lib(X|g(lib|object|thread)-|expat\.|z\.)")
SYSTEM_LIBRARIES = Path("/usr/lib", sysconfig.get_config_var("MULTIARCH"))
COMMON_LICENCES = Path("/usr/share/common-licenses")
NOTICE = """\
This wheel holds libraries and fonts from the Debian packages below. episeries itself is under the
MIT licence. Each package's own terms are in the file of its name here, and the licences that those
refer to are in common-licenses. The libraries are shared objects that can be replaced. Their source
is Debian's, at https://snapshot.debian.org, under the source package and version given.
ICU's data, libicudata, is replaced by an empty library.

"""


def output_of(*words: str | Path) -> str:
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def only(folder: Path, pattern: str) -> Path:
    (path,) = folder.glob(pattern)
    return path


def unpack(wheel: Path, folder: Path) -> Path:
    output_of(sys.executable, "-m", "wheel", "unpack", "--dest", folder, wheel)
    return only(folder, "*")


def pack(tree: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    output_of(sys.executable, "-m", "wheel", "pack", "--dest-dir", folder, tree)


def build(folder: Path) -> Path:
    """The tree of the wheel as pip builds it, which must have every module."""
    pip = [sys.executable, "-m", "pip", "wheel", "--disable-pip-version-check", "--no-deps"]
    settings = ["cmake.define.EPI_WHEEL=ON", f"build-dir={ROOT / 'build' / 'wheel'}"]
    output_of(*pip, *(f"--config-settings={one}" for one in settings), "--wheel-dir", folder, ROOT)
    tree = unpack(only(folder, "*.whl"), folder / "tree")
    for name in (*OTHER_MODULES, "native"):
        if not (tree / NATIVE_MODULE).with_name(f"episeries-{name}.so").exists():
            sys.exit(f"the {name} module was not built: docs/install.md lists what it needs")
    return tree


def split_off_native(base: Path, native: Path) -> None:
    """Both wheels install into the package `episeries`, where the library looks for modules."""
    info = only(base, "*.dist-info")
    version = info.stem.removeprefix("episeries-")
    (native / NATIVE_MODULE).parent.mkdir(parents=True)
    (base / NATIVE_MODULE).rename(native / NATIVE_MODULE)
    native_info = native / f"episeries_native-{version}.dist-info"
    shutil.copytree(info / "licenses", native_info / "licenses")
    shutil.copy(info / "WHEEL", native_info)
    (native_info / "METADATA").write_text(
        f"Metadata-Version: 2.1\nName: episeries-native\nVersion: {version}\n"
        f"Summary: Compiles episeries' models to machine code, with LLVM\n"
        f"Requires-Dist: episeries=={version}\n"
    )
    fields, description = (info / "METADATA").read_text("utf-8").split("\n\n", 1)
    extra = f'Provides-Extra: native\nRequires-Dist: episeries-native=={version}; extra == "native"'
    (info / "METADATA").write_text(f"{fields}\n{extra}\n\n{description}", "utf-8")


def add_fonts(tree: Path) -> None:
    folder = tree / NATIVE_MODULE.with_name("fonts")
    folder.mkdir()
    for package, names in FONTS.items():
        installed = [Path(line) for line in output_of("dpkg", "-L", package).splitlines()]
        for name in names:
            shutil.copy(next(path for path in installed if path.name == name), folder)


def narrow_the_policy(folder: Path) -> None:
    """auditwheel has no option for this, so make/python.mk pins its version."""
    files = auditwheel.policy._POLICY_JSON_MAP
    policies = json.loads(files[Libc.GLIBC].read_text())
    for policy in policies:
        names = policy["lib_whitelist"]
        policy["lib_whitelist"] = [name for name in names if not NOT_ON_EVERY_SYSTEM.match(name)]
    files[Libc.GLIBC] = folder / "policy.json"
    files[Libc.GLIBC].write_text(json.dumps(policies))


def empty_icu_data(folder: Path) -> None:
    """Stands in for 30 MB of tables, which libxml2 links for encodings that it is never given."""
    folder.mkdir()
    for link in SYSTEM_LIBRARIES.glob("libicudata.so.??"):
        source, stub = folder / "stub.c", folder / link.resolve().name
        source.write_text(f"const char icudt{link.suffix[1:]}_dat[64] = {{0}};\n")
        output_of("cc", "-shared", "-fPIC", f"-Wl,-soname,{link.name}", source, "-o", stub)
        (folder / link.name).symlink_to(stub)


def bundle_libraries(tree: Path, folder: Path) -> Path:
    pack(tree, folder)
    empty_icu_data(folder / "icu")
    # The reference BLAS is small, and starts no threads.
    reference = (SYSTEM_LIBRARIES / "blas", SYSTEM_LIBRARIES / "lapack")
    paths = ":".join(map(str, (folder / "icu", *reference, SYSTEM_LIBRARIES)))
    options = ["--ldpaths", paths, "--wheel-dir", str(folder / "repaired")]
    sys.argv = ["auditwheel", "repair", *options, str(only(folder, "*.whl"))]
    if auditwheel.main.main():
        sys.exit("auditwheel failed")
    return unpack(only(folder / "repaired", "*.whl"), folder / "tree")


def package_of(library: Path) -> str:
    """auditwheel puts a hash into a library's name, and otherwise keeps it."""
    name = re.sub(r"-[0-9a-f]{8}\.", ".", library.name, count=1)
    return output_of("dpkg-query", "--search", f"*/{name}").split(":")[0]


def add_licences(tree: Path, fonts: list[str]) -> None:
    info = only(tree, "*.dist-info")
    folder = info / "licenses" / "bundled"
    (folder / "common-licenses").mkdir(parents=True)
    lines = []
    for package in sorted({*map(package_of, tree.glob("*.libs/*")), *fonts}):
        terms = Path("/usr/share/doc", package, "copyright").read_text("utf-8")
        (folder / package).write_text(terms, "utf-8")
        for licence in COMMON_LICENCES.iterdir():
            if f"common-licenses/{licence.name}" in terms:
                shutil.copy(licence, folder / "common-licenses")
        source = output_of("dpkg-query", "-W", "-f", "${source:Package} ${source:Version}", package)
        lines.append(f"{package:32}{source}\n")
    (folder / "README").write_text(NOTICE + "".join(lines))


def main(output: Path, work: Path) -> None:
    base, native = build(work / "built"), work / "native"
    split_off_native(base, native)
    add_fonts(base)
    narrow_the_policy(work)
    for name, tree, fonts in (("base", base, list(FONTS)), ("native", native, [])):
        bundled = bundle_libraries(tree, work / f"bundling-{name}")
        add_licences(bundled, fonts)
        pack(bundled, output)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), Path(temporary))
