"""Put the scripts and inputs of problems/ into a wheel, for `rcep examples`."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithExamples(build_py):
    def run(self):
        super().run()
        if self.editable_mode:
            return
        for path in Path("problems").glob("[!_]*/[!_.]*.*"):
            if path.parent.name != "suite":
                folder = Path(self.build_lib, "rcep", "examples", path.parent.name)
                self.mkpath(str(folder))
                self.copy_file(str(path), str(folder))


setup(cmdclass={"build_py": BuildWithExamples})
