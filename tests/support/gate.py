"""Hold a real worker in the middle of a chunk, so that a test need not race it."""

import os

from tests.support.deployment import until
from tests.support.files import ROOT


class Gate:
    """Start workers with `environment`. Their temporary files go to `temporary`."""

    def __init__(self, folder):
        self.folder, self.temporary = folder, folder / "temporary"
        self.temporary.mkdir()
        self.environment = {
            "PYTHONPATH": str(ROOT / "tests" / "operations" / "saboteur"),
            "TEST_GATE": str(folder),
            "TMPDIR": str(self.temporary),
        }

    def close(self, index, how="python"):
        """The next process to compute a chunk of this index stops there, with a temporary file."""
        (self.folder / f"hold.{index}").write_text(how)

    def holder(self, index):
        """Wait for a process to reach the closed gate, and return its id."""
        until(lambda: not (self.folder / f"hold.{index}").exists() and self.files())
        newest = max(self.folder.glob("held.*"), key=lambda path: path.stat().st_mtime_ns)
        return int(newest.suffix[1:])

    def open(self, pid=None):
        for held in self.folder.glob(f"held.{pid or '*'}"):
            held.unlink()

    def files(self):
        """The temporary files of held chunks. A folder may go while it is being listed."""
        return [top for top, _, names in os.walk(self.temporary) if "half-done" in names]
