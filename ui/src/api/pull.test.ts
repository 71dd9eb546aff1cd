import { expect, test, vi } from "vitest";
import { coalesced, Log } from "./pull";

test("asks made during a pull cause exactly one more", async () => {
  const finish: (() => void)[] = [];
  const ask = coalesced(() => new Promise((resolve) => finish.push(resolve)));
  for (let time = 0; time < 4; time++) ask();
  expect(finish).toHaveLength(1);
  finish[0]?.();
  await vi.waitFor(() => expect(finish).toHaveLength(2));
  finish[1]?.();
  await new Promise((resolve) => setTimeout(resolve));
  expect(finish).toHaveLength(2);
});

test("a log replaces rows in place, drops the oldest, and starts again on a reset", () => {
  const log = new Log<{ key: string; done?: true }>(2);
  log.apply({ rows: [{ key: "a" }, { key: "b" }], cursor: 2, reset: false });
  expect(
    log.apply({ rows: [{ key: "a", done: true }], cursor: 3, reset: false }),
  ).toEqual([{ key: "a", done: true }, { key: "b" }]);
  expect(log.apply({ rows: [{ key: "c" }], cursor: 4, reset: false })).toEqual([
    { key: "b" },
    { key: "c" },
  ]);
  expect(log.apply({ rows: [], cursor: 5, reset: true })).toEqual([]);
});
