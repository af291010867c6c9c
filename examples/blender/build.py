"""Builds the Blender extension as a zip, with the morphomesh wheel inside."""

import argparse
import json
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

EXTENSION = Path(__file__).resolve().parent / "morphomesh_filter"
PROJECT = EXTENSION.parents[2]
MANIFEST = "blender_manifest.toml"

# Blender's names for the systems and processors in a wheel's platform tag.
SYSTEMS = {"linux": "linux", "manylinux": "linux", "macosx": "macos", "win": "windows"}
PROCESSORS = {
    "x86_64": ["x64"],
    "amd64": ["x64"],
    "aarch64": ["arm64"],
    "arm64": ["arm64"],
    "universal2": ["arm64", "x64"],
}


def build_wheel(folder: Path) -> Path:
    # Without dependencies: Blender has its own NumPy.
    pip = [sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", str(folder)]
    if subprocess.run([*pip, str(PROJECT)], stdout=sys.stderr).returncode != 0:
        raise ValueError("pip could not build the wheel; it needs cargo. Or give --wheel FILE")
    return next(folder.glob("*.whl"))


def describe(wheel: Path) -> tuple[str, list[str]]:
    """A wheel's version, and the platforms of Blender that it runs on."""
    parts = wheel.stem.split("-")
    if len(parts) < 5 or parts[0] != "morphomesh" or not zipfile.is_zipfile(wheel):
        raise ValueError(f"{wheel} is missing, or is not a wheel of morphomesh")
    tag = parts[-1]
    systems = [name for start, name in SYSTEMS.items() if tag.startswith(start)]
    processors = [name for end, names in PROCESSORS.items() if tag.endswith(end) for name in names]
    if not systems or not processors:
        raise ValueError(f"{wheel} is for {tag}, where Blender does not run")
    return parts[1], [f"{systems[0]}-{processor}" for processor in processors]


def pack(wheels: Sequence[Path], output: Path | None) -> Path:
    described = [describe(wheel) for wheel in wheels]
    version = described[0][0]
    if any(other != version for other, _ in described):
        raise ValueError("the wheels are of different versions")
    keys = {
        "version": version,
        "platforms": sorted({platform for _, platforms in described for platform in platforms}),
        "wheels": [f"./wheels/{wheel.name}" for wheel in wheels],
    }
    # These go first, since a key after a table's heading would belong to that table.
    manifest = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())

    output = output or PROJECT / "dist" / f"{EXTENSION.name}-{version}.zip"
    output.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr(MANIFEST, manifest + (EXTENSION / MANIFEST).read_text("utf-8"))
        for path in sorted([*EXTENSION.glob("*.py"), *PROJECT.glob("LICENSE-*")]):
            archive.write(path, path.name)
        for wheel in wheels:
            archive.write(wheel, f"wheels/{wheel.name}")
    return output


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--wheel",
        type=Path,
        action="append",
        metavar="FILE",
        help="use this wheel instead of building one with pip; repeat it for several platforms",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="ZIP", help="default: in the project's dist folder"
    )
    args = parser.parse_args()
    try:
        with tempfile.TemporaryDirectory() as folder:
            print(pack(args.wheel or [build_wheel(Path(folder))], args.output))
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
