"""Hatch's build hook: compile the engine's kernel, or build without it and say why."""

import os
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

KERNEL = Path("quakerisk/engine/kernel/_compiled.abi3.so")
# With no fused products, every processor gives the same bits. No code looks at errno or traps.
FLAGS = ["-O3", "-fopenmp-simd", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
LINKING = ["-bundle", "-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-shared"]


def compile_kernel(folder: Path, output: Path) -> None:
    compiler = shlex.split(os.environ.get("CC") or "cc")
    include = f"-I{sysconfig.get_path('include')}"
    sources = sorted(folder.glob("*.c"))
    command = [*compiler, *FLAGS, *LINKING, "-fPIC", "-fvisibility=hidden", include, *sources]
    subprocess.run([*command, "-lm", "-o", output], check=True)


class KernelHook(BuildHookInterface):
    def initialize(self, version, build_data):
        in_place = Path(self.root, "shared", KERNEL)
        self._scratch = TemporaryDirectory()
        output = in_place if version == "editable" else Path(self._scratch.name, KERNEL.name)
        output.unlink(missing_ok=True)  # one made from other sources must not outlive a failure
        try:
            compile_kernel(in_place.parent, output)
        except (OSError, subprocess.CalledProcessError) as error:
            self.app.display_warning(f"quakerisk is built without its kernel: {error}")
            return
        if version != "editable":
            build_data["force_include"][str(output)] = KERNEL.as_posix()
            build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version, build_data, artifact_path):
        self._scratch.cleanup()
