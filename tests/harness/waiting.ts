// Waits on conditions, never on time, so that a slow machine only makes the tests slow.
import { setTimeout as sleep } from "node:timers/promises";

/** How long anything may take before it counts as never happening. */
export const PATIENCE_MS = Number(process.env.TEGEL_TEST_PATIENCE_MS ?? 90_000);

/** Runs `check` until it no longer throws, and gives its result. */
export async function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE_MS;
  for (let pause = 20; ; pause = Math.min(400, pause * 1.5)) {
    try {
      return await check();
    } catch (failure) {
      if (Date.now() > deadline) throw failure;
    }
    await sleep(pause);
  }
}
