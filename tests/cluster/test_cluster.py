"""The Dask driver on a real cluster on loopback, and the commands of the Kubernetes manifest."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

import yaml
from distributed import Client

DEPLOY = Path(__file__).resolve().parents[2] / "deploy"
BIN = Path(os.environ["TEGEL_BIN"]).resolve()
PATIENCE = 240

# Stands in for `tegel`. The first run of shard 3 reads its style from a pipe, which holds it up.
WRAPPER = f"""#!/bin/sh
echo "$PPID $*" >> runs
case "$*" in *"--shard 3/4"*)
  if mkdir stalled 2>/dev/null; then
    echo "$PPID" > stalled/worker
    exec '{BIN}/tegel' "$@" --style pipe
  fi
esac
exec '{BIN}/tegel' "$@"
"""


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def wait_for(path):
    deadline = time.monotonic() + PATIENCE
    while not (path.exists() and path.stat().st_size):
        if time.monotonic() > deadline:
            raise TimeoutError(f"{path} did not appear")
        time.sleep(0.05)
    return path.read_text()


class Cluster(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.env = {**os.environ, "TEGEL_HOME": str(self.folder / "home"), "TMPDIR": folder.name}
        self.env["PATH"] = f"{BIN}{os.pathsep}{os.environ['PATH']}"
        with open(self.folder / "city.geojsonl", "w") as city:
            for number in range(1200):
                x, y = 5 + number % 40 * 3e-4, 52 + number // 40 * 3e-4
                ring = [[x, y], [x + 1e-4, y], [x, y + 1e-4], [x, y]]
                geometry = {"type": "Polygon", "coordinates": [ring]}
                feature = {"type": "Feature", "properties": {"height": 3 + number % 17}, "geometry": geometry}
                print(json.dumps(feature), file=city)

    def run_to_end(self, *command, **env):
        subprocess.run(command, cwd=self.folder, env={**self.env, **env}, check=True, stdout=subprocess.DEVNULL)

    def start(self, *arguments, **streams):
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=self.folder, env=self.env, text=True, start_new_session=True, **streams
        )
        self.addCleanup(self.end, process)
        return process

    @staticmethod
    def end(process):
        """Kills a process with all that it started, as when its machine is lost."""
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()

    def start_dask(self, *arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return self.start("-m", "dask", *arguments, *loopback, stderr=subprocess.DEVNULL)

    def test_a_build_outlives_one_of_its_two_workers(self):
        build = ["city.geojsonl", "--max-features", "50"]
        self.run_to_end("tegel", "build", *build, "-o", "whole", TEGEL_HOME=str(self.folder / "other"))
        (self.folder / "wrapper").write_text(WRAPPER)
        (self.folder / "wrapper").chmod(0o755)
        os.mkfifo(self.folder / "pipe")

        self.start_dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = json.loads(wait_for(self.folder / "scheduler.json"))["address"]
        workers = [self.start_dask("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=PATIENCE)

        def drive(*arguments):
            common = ["--scheduler", address, "--shards", "4", "--work", "shards", "--tegel", "./wrapper"]
            streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
            return self.start(DEPLOY / "dask_build.py", *common, *arguments, **streams)

        driver = drive("-o", "merged", "--", *build)
        victim = int(wait_for(self.folder / "stalled/worker"))
        self.end(next(worker for worker in workers if worker.pid == victim))
        report, said = driver.communicate(timeout=PATIENCE)
        self.assertEqual(driver.returncode, 0, said)
        self.assertEqual(json.loads(report)["features"], 1200)
        self.assertTrue(files(self.folder / "merged") == files(self.folder / "whole"))
        runs = (self.folder / "runs").read_text().splitlines()
        tried = [int(run.split()[0]) for run in runs if "--shard 3/4" in run]
        self.assertCountEqual(tried, [worker.pid for worker in workers])

        refused = drive("-o", "none", "--", "absent.geojson")
        said = refused.communicate(timeout=PATIENCE)[1]
        self.assertEqual(refused.returncode, 2)
        self.assertIn("absent.geojson", said)

    def test_the_manifests_commands_give_the_bytes_of_one_build(self):
        text = (DEPLOY / "kubernetes.yaml").read_text().replace("/data", str(self.folder))
        for job in yaml.safe_load_all(text):
            (container,) = job["spec"]["template"]["spec"]["containers"]
            env = {variable["name"]: variable["value"] for variable in container["env"]}
            for index in range(job["spec"].get("completions", 1)):
                self.run_to_end(*container["command"], **env, JOB_COMPLETION_INDEX=str(index))
        self.assertEqual(len(list((self.folder / "home").rglob("records.bin"))), 1)
        self.run_to_end("tegel", "build", "city.geojsonl", "--compress", "meshopt", "-o", "whole")
        self.assertTrue(files(self.folder / "out") == files(self.folder / "whole"))


if __name__ == "__main__":
    unittest.main()
