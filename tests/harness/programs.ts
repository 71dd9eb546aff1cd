// Finds and runs the programs under test, each test in a folder and a home of its own.
import assert from "node:assert/strict";
import { spawnSync, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  rmSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const REPOSITORY = fileURLToPath(new URL("../../..", import.meta.url));

/** A binary of this repository, from `TEGEL_BIN` or else `target/debug`. */
export function built(name: "tegel" | "tegel-studio"): string {
  const path = resolve(
    REPOSITORY,
    process.env.TEGEL_BIN ?? "target/debug",
    name,
  );
  assert.ok(
    existsSync(path),
    `${path} is missing: run \`cargo build -p ${name}\`, or set TEGEL_BIN`,
  );
  return path;
}

export function onPath(...names: string[]): string {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const path = names
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
  assert.ok(path, `${names.join(" or ")} is not on the PATH`);
  return path;
}

/** Where a failing test leaves a picture of what it saw. */
export function failurePicture(test: string): string {
  const folder = join(REPOSITORY, "tests/failures");
  mkdirSync(folder, { recursive: true });
  return join(folder, `${test.replace(/\W+/g, "-").slice(0, 80)}.png`);
}

/** A temporary working folder, with Tegel's settings and caches inside it. */
export class Sandbox {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), "tegel-test-")));
  readonly env: NodeJS.ProcessEnv = {
    ...process.env,
    TEGEL_HOME: this.path(".home"),
  };

  path(...parts: string[]): string {
    return join(this.folder, ...parts);
  }

  /** Runs `tegel … --json`, which must succeed, and gives what it printed. */
  tegel(...args: string[]): Record<string, unknown> {
    const run = spawnSync(built("tegel"), [...args, "--json"], {
      cwd: this.folder,
      env: this.env,
      encoding: "utf8",
    });
    assert.equal(
      run.status,
      0,
      `tegel ${args.join(" ")}\n${run.stdout}${run.stderr}`,
    );
    return JSON.parse(run.stdout) as Record<string, unknown>;
  }

  remove() {
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

export async function stop(
  child: ChildProcess,
  signal: NodeJS.Signals = "SIGKILL",
) {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill(signal);
  await once(child, "exit");
}
