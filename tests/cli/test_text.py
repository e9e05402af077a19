"""Awkward text in every title, name and path. Each output is read back with a real parser."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
import warnings
from unittest import mock
from xml.etree import ElementTree

import h5py
from matplotlib.figure import Figure
from matplotlib.text import Text

from support import REFMAP, ROOT, ProgramTest, read_summary, read_table

sys.path.insert(0, str(ROOT / "python"))
from refmap.plot import cli  # noqa: E402

AWKWARD = "é \"a\", 'b' <c> & $d$ \\$ %j; 1:2 [*]"
TITLE = "=" + AWKWARD
BODY = '=1.5, "$\\frac$" <é>'
ANCHOR = "@pin; 'a'"
OBSTACLE = "+post & co"
# As given, and as a table holds them.
PROBES = {"_hidden $x$": "_hidden $x$", "-1+A1": "'-1+A1", "-x_1": "-x_1", "'=a": "''=a", "=a": "'=a", "a\\$b": "a\\$b"}
quoted = json.dumps  # a JSON string is a TOML string

CASE = f"""\
title = {quoted(TITLE)}
domain = {{ lower = [0, 0], upper = [1, 1], cells = [32, 32] }}
fluid = {{ density = 1, viscosity = 0.01 }}
boundary = {{ y_high = {{ velocity = [1, 0] }} }}
time = {{ end = 0.02 }}
output = {{ fields_every = 0.01, diagnostics_every = 0.01 }}
measure = {{ deformation = true }}
line = [{{ name = "a,b", from = [0.1, 0.1], to = [0.9, 0.1], points = 2 }}]
section = [{{ name = '"', normal = "x", at = 0.5 }}]
marker = [{{ name = "r = 0.5", solid = {quoted(BODY)}, at = [0.35, 0.6] }}]
probe = [{", ".join(f"{{ name = {quoted(name)}, at = [0.5, 0.9] }}" for name in PROBES)}]
obstacle = [{{ name = {quoted(OBSTACLE)}, shape = {{ type = "disc", center = [0.78, 0.25], radius = 0.12 }} }}]
[[solid]]
name = {quoted(BODY)}
shape = {{ type = "disc", center = [0.35, 0.6], radius = 0.2 }}
shear_modulus = 1
anchor = [{{ name = {quoted(ANCHOR)}, region = {{ type = "disc", center = [0.35, 0.6], radius = 0.08 }} }}]
"""
BODY_KEY = f"solid.{quoted(BODY, ensure_ascii=False)}"


def column(path, name="name"):
    return {row[name] for row in read_table(path)}


class TextTest(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.case = cls.folder / f"{AWKWARD}.toml"
        cls.case.write_text(CASE)


class Outputs(TextTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.results = cls.folder / TITLE
        cls.command = ["run", cls.case, "-o", TITLE, "--resume", "--set", f"{BODY_KEY}.shear_modulus=2"]
        cls.refmap(*cls.command, "--set", "time.end=0.01")
        with open(cls.results / "solids.csv", "a") as table:
            table.write('0.02,"torn, in a quo')
        cls.refmap(*cls.command, "--set", "output.format=vti")

    def test_tables_hold_the_names_and_no_formula(self):
        body = "'" + BODY
        expected = {"solids": {body}, "deformation": {body}, "probes": set(PROBES.values()), "lines": {"a,b"},
                    "flow_rates": {'"'}, "markers": {"r = 0.5"}}
        for table, names in expected.items():
            self.assertEqual(column(self.results / f"{table}.csv"), names)
        self.assertEqual(column(self.results / "markers.csv", "solid"), {body})
        self.assertLessEqual({"'" + OBSTACLE, f"{body}.{ANCHOR}"}, column(self.results / "forces.csv"))
        self.assertEqual([float(row["time"]) for row in read_table(self.results / "solids.csv")], [0, 0.01, 0.02])
        self.assertIn(",-x_1,", (self.results / "probes.csv").read_text())

    def test_the_stored_case_holds_the_text(self):
        stored = tomllib.loads((self.results / "case.toml").read_text())
        self.assertEqual((stored["title"], stored["output"]["directory"]), (TITLE, TITLE))
        self.assertEqual([(solid["name"], solid["shear_modulus"]) for solid in stored["solid"]], [(BODY, 2)])
        self.assertEqual([probe["name"] for probe in stored["probe"]], list(PROBES))

    def test_indexes_lead_to_the_snapshots(self):
        series = json.loads((self.results / "fields.vtkhdf.series").read_text())
        self.assertEqual([(self.results / file["name"]).is_file() for file in series["files"]], [True, True])
        file, array = ElementTree.parse(self.results / "fields.xmf2").find(".//Attribute/DataItem").text.split(":")
        with h5py.File(self.results / file) as snapshot:
            self.assertEqual(snapshot[array].shape[:3], (1, 32, 32))
        pieces = self.results / ElementTree.parse(self.results / "fields.pvd").find(".//DataSet").get("file")
        piece = pieces.parent / ElementTree.parse(pieces).find(".//Piece").get("Source")
        self.assertEqual(ElementTree.parse(piece).getroot().get("type"), "ImageData")

    def test_a_summary_holds_a_message_with_a_path(self):
        results = self.folder / f"failed {AWKWARD}"
        self.refmap("run", self.case, "-o", results, "--set", 'forcing.body_force=["1/(t<0.005)", 0]',
                    "--set", "time.max_steps=1000", status=3)  # with max_steps, only the run finds the fault
        self.assertIn(str(results), read_summary(results)["message"])

    def test_a_study_names_the_body(self):
        self.refmap("converge", self.case, "--cells", "32,40", "-o", f"study {AWKWARD}")
        self.assertIn(f"'{BODY}.volume", column(self.folder / f"study {AWKWARD}/richardson.csv", "quantity"))

    def test_pictures_show_the_text_as_it_is(self):
        drawn, draw = set(), Figure.draw

        def note_texts(figure, renderer):
            draw(figure, renderer)
            for text in figure.findobj(Text):
                shown, is_formula = text._preprocess_math(text.get_text())
                if not is_formula:
                    drawn.add(shown.strip())

        with (mock.patch.object(Figure, "draw", note_texts), mock.patch("sys.argv", ["", str(self.results)]),
              mock.patch("sys.stdout"), warnings.catch_warnings()):
            warnings.simplefilter("error", UserWarning)
            self.assertEqual(cli.main(), 0)
        self.assertLessEqual({TITLE, BODY, OBSTACLE, *PROBES}, drawn)

    def test_a_resumed_run_keeps_the_spaces_of_a_name(self):
        self.assertIn("is now", self.refmap(*self.command, "--set", "marker.'r = 0.5'.name=r=0.5", status=2))

    def test_refused_names(self):
        printed = self.refmap("check", self.case, "--set", 'line.a,b.name="a\\nb"', "--set", "probe.-x_1.name=''",
                              "--set", 'probe."=a".name="a\\u0085"', status=2)
        self.assertEqual((printed.count("control character"), printed.count("not empty")), (2, 1), printed)
        printed = self.refmap("check", self.case, "--set", f"obstacle.{OBSTACLE}.name={quoted(f'{BODY}.{ANCHOR}')}",
                              status=2)
        self.assertIn("two rows", printed)


# It runs the job at once, from a copy, with the variables that `man sbatch` promises.
SBATCH = """\
import os, shutil, subprocess, sys
words = sys.argv[1:]
script = next(n for n, word in enumerate(words) if word.endswith(".sbatch"))
options = dict(word.partition("=")[::2] for word in words[:script])
names = options["--export"].split(",")
job = {name: value for name, value in os.environ.items() if "ALL" in names or name in [*names, "PATH"]}
job.update(SLURM_JOB_ID="7", SLURM_EXPORT_ENV=options["--export"])
if "--cpus-per-task" in options:
    job["SLURM_CPUS_PER_TASK"] = options["--cpus-per-task"]
last = int(options.get("--array", "0").split("-")[-1])
for task in range(last + 1):
    if "--array" in options:
        job.update(SLURM_ARRAY_JOB_ID="7", SLURM_ARRAY_TASK_ID=str(task))
    subprocess.run(["bash", shutil.copy(words[script], "spooled"), *words[script + 1:]], env=job, stdout=2, check=True)
print(7)
"""
SRUN = """\
echo "$SLURM_EXPORT_ENV ${SRUN_CPUS_PER_TASK:-}" >launched
unset "${!SLURM@}"
exec "$@"
"""


class JobScripts(TextTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.home = cls.folder / f"home {AWKWARD}"
        shutil.copytree(ROOT / "cluster", cls.home / "the scripts")
        mocks = cls.folder / "mocks"
        mocks.mkdir()
        scripts = {"sbatch": f"#!{sys.executable}\n{SBATCH}", "srun": f"#!/usr/bin/env bash\n{SRUN}",
                   **dict.fromkeys(["scontrol", "scancel", "squeue"], "#!/bin/sh\n")}
        for name, text in scripts.items():
            (mocks / name).write_text(text)
            (mocks / name).chmod(0o755)
        (cls.home / "refmap").symlink_to(REFMAP)
        (cls.home / "a, site").write_text(
            f"sbatch_options=()\nlauncher=(srun)\nrefmap=$cluster/../refmap\n"
            f"load_modules() {{ set -a; source '{ROOT}/scripts/one-machine.env'; set +a; }}\n")
        cls.environment = {**os.environ, "PATH": f"{mocks}:{os.environ['PATH']}", "REFMAP_SITE": "a, site",
                           "CDPATH": "."}

    def submit(self, script, *arguments):
        result = subprocess.run([f"the scripts/{script}", *arguments], cwd=self.home, env=self.environment, text=True,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=240)
        self.assertEqual(result.returncode, 0, result.stdout)

    def test_a_run_with_few_variables_exported(self):
        self.submit("submit", "--export=NONE", "--cpus-per-task=3", "the scripts/run.sbatch", self.case, TITLE,
                    "--set", f"title={quoted(AWKWARD)}")
        self.assertEqual(tomllib.loads((self.home / TITLE / "case.toml").read_text())["title"], AWKWARD)
        self.assertEqual((self.home / "launched").read_text(), "ALL 3\n")

    def test_a_sweep(self):
        key = f"{BODY_KEY}.shear_modulus"
        self.submit("submit", "the scripts/sweep.sbatch", self.case, AWKWARD, key, "2", "1/2")
        for value in "2", "1%2F2":
            self.assertEqual(read_summary(self.home / AWKWARD / f"{key}={value}")["status"], "done")

    def test_a_study(self):
        self.submit("submit-converge", self.case, f"study {AWKWARD}", "32,40", "1,1")
        self.assertIn(f"'{BODY}.x", column(self.home / f"study {AWKWARD}/richardson.csv", "quantity"))
