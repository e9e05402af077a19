"""A grid study as a job array on a real SLURM."""
import csv
import json
import os
import shlex
import unittest

from private_cluster import LAUNCHERS, ROOT, PrivateCluster

CASE = ROOT / "inputs/carried_vortices.toml"
RANKS = {24: 1, 36: 2, 54: 3}


def errors(folder):
    with open(folder / "convergence.csv", newline="") as file:
        return [float(row["error"]) for row in csv.DictReader(file)]


class GridStudy(unittest.TestCase):
    def submit(self, cluster, folder, launcher, *options):
        scripts, site = cluster.work / "job scripts", cluster.work / f"site for {folder}"
        site.write_text(f"{(scripts / 'site.sh').read_text()}\n{LAUNCHERS[launcher]}\n"
                        f"refmap={shlex.quote(os.environ['REFMAP'])}\n")
        return cluster.call(scripts / "submit-converge", CASE, folder, "24,36,54", "1,2,3", "--time=10", "--",
                            *options, REFMAP_SITE=str(site)).split()

    def test_each_level_has_its_own_ranks_and_the_comparison_follows(self):
        with PrivateCluster() as cluster:
            jobs = {name: self.submit(cluster, f"by {name}", name, "--set", "time.end=0.2") for name in LAUNCHERS}
            _, doomed = self.submit(cluster, "bad", "srun", "--set", "fluid.density=-1")
            cluster.call(os.environ["REFMAP"], "converge", CASE, "--cells=24,36,54", "-o", "serial",
                         "--set", "time.end=0.2")
            cluster.wait_for_all()

            self.assertEqual(cluster.job(doomed)["JobState"], "CANCELLED")
            for name, (array, comparison) in jobs.items():
                folder = cluster.work / f"by {name}"
                for task, (cells, ranks) in enumerate(RANKS.items()):
                    job = cluster.job(f"{array}_{task}")
                    self.assertEqual((job["JobState"], int(job["NumCPUs"])), ("COMPLETED", ranks),
                                     cluster.log(f"{array}_{task}"))
                    self.assertEqual(json.loads((folder / f"cells_{cells}/summary.json").read_text())["ranks"], ranks)
                self.assertEqual(cluster.job(comparison)["JobState"], "COMPLETED", cluster.log(comparison))
                for error, serial in zip(errors(folder), errors(cluster.work / "serial"), strict=True):
                    self.assertAlmostEqual(error / serial, 1, delta=1e-8)
