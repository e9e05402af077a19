"""The scaling job on a real SLURM. Its times are not judged."""
import re
import unittest

from private_cluster import PrivateCluster

OPTIONS = ["--ntasks=4", "--time=10"]


class Scaling(unittest.TestCase):
    def test_each_run_has_its_own_ranks_and_size(self):
        with PrivateCluster() as cluster:
            strong = cluster.submit(OPTIONS, "scaling.sbatch", "disc_in_vortex", "64", "1,2")
            weak = cluster.submit(OPTIONS, "scaling.sbatch", "settling_disc", "32,64", "1,4", launcher="mpirun")
            too_many = cluster.submit(OPTIONS, "scaling.sbatch", "disc_in_vortex", "64", "1,8")
            misspelt = cluster.submit(OPTIONS, "scaling.sbatch", "disc", "64", "1")
            cluster.wait_for_all()

            for job, rows in ((strong, [("1", "64"), ("2", "64")]), (weak, [("1", "32"), ("4", "64")])):
                log = cluster.log(job)
                self.assertEqual(cluster.job(job)["JobState"], "COMPLETED", log)
                self.assertEqual(re.findall(r"^ +(\d+) +(\d+) +[\d.]+ +\d+ %$", log, re.MULTILINE), rows, log)
                self.assertEqual(re.findall(r"(\d+) ranks?$", log, re.MULTILINE), [row[0] for row in rows], log)
            for job in (too_many, misspelt):
                self.assertEqual(cluster.job(job)["ExitCode"], "2:0", cluster.log(job))
