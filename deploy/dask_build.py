#!/usr/bin/env python3
"""Runs `tegel build --shard` on the workers of a Dask cluster, and `tegel merge` here.

    dask_build.py --scheduler tcp://HOST:8786 --shards 64 --work shards -o out -- city.fgb --compress meshopt

This machine and every worker need the same `tegel`, and the same folders under the same names.
Dask runs the shards of a lost worker again, which is safe. It prints the merge's JSON report.
"""

import argparse
import os
import subprocess
import sys

from distributed import Client, as_completed


def build_shard(command, folder):
    """Runs on a worker. Gives what Tegel said if it refused the job, and None if all went well."""
    run = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if run.returncode < 0:
        # As when memory ran out: another try, perhaps on another worker, may do better.
        raise RuntimeError(f"tegel was ended by signal {-run.returncode}")
    return (run.stderr.strip() or f"exit {run.returncode}") if run.returncode else None


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scheduler", required=True, help="the cluster's address")
    parser.add_argument("--shards", type=int, required=True, metavar="N", help="a few for each worker")
    parser.add_argument("--work", required=True, help="a shared folder for the shards, which are kept")
    parser.add_argument("-o", "--output", required=True, help="a folder, or a .3tz")
    parser.add_argument("--force", action="store_true", help="replace an existing output")
    parser.add_argument("--retries", type=int, default=2, help="for a shard that was killed (default: 2)")
    parser.add_argument("--tegel", default="tegel", help="the program (default: tegel)")
    parser.add_argument("build", nargs="+", help="after --: the inputs and flags of `tegel build`")
    arguments = parser.parse_args()
    if arguments.shards < 1:
        parser.error("--shards must be at least 1")
    is_empty = os.path.isdir(arguments.output) and not os.listdir(arguments.output)
    if os.path.exists(arguments.output) and not (is_empty or arguments.force):
        parser.error(f"{arguments.output} exists already; pass --force to replace it")
    return arguments


def main():
    arguments = parse_arguments()
    count = arguments.shards
    shards = os.path.join(arguments.work, f"of-{count}")
    with Client(arguments.scheduler) as client:
        numbers = {}
        for number in range(1, count + 1):
            command = [arguments.tegel, "build", *arguments.build, "--shard", f"{number}/{count}"]
            command += ["-o", os.path.join(shards, str(number)), "--force"]
            task = client.submit(build_shard, command, os.getcwd(), pure=False, retries=arguments.retries)
            numbers[task] = number
        for done, task in enumerate(as_completed(list(numbers)), 1):
            number = numbers.pop(task)
            try:
                failure = task.result()
            except Exception as error:
                failure = f"error: {error}"
            if failure:
                print(f"shard {number}/{count} failed:\n{failure}", file=sys.stderr)
                return 2
            # Its files are on disk, so losing its worker from now on must not run it again.
            task.release()
            print(f"shard {number}/{count} is built; {count - done} to go", file=sys.stderr)
    merge = [arguments.tegel, "merge", shards, "-o", arguments.output, "--json"]
    return subprocess.run(merge + ["--force"] * arguments.force).returncode


if __name__ == "__main__":
    sys.exit(main())
