// Hooks that keep a panel's data fresh by asking again whenever the backend reports a change.
import { useEffect, useEffectEvent, useRef, useState } from "react";
import { messageOf } from "../controls/Toasts";
import type { Message } from "../controls/readouts";
import { call, useBackend, type Arguments } from "./client";
import type { Command, Replies, Since } from "./generated";

/** Runs `work` one at a time; however many asks come meanwhile, it runs once more. */
export function coalesced(work: () => Promise<void>): () => void {
  let running = false;
  let asked = false;
  const run = () => {
    asked = running;
    if (running) return;
    running = true;
    void work().finally(() => {
      running = false;
      if (asked) run();
    });
  };
  return run;
}

interface Pulled<T> {
  /** The latest reply. It stays while the next is on its way, so that nothing flickers. */
  value?: T;
  problem?: Message;
  refresh: () => void;
}

/** Pulls when the panel shows, when `key` changes, and on each session or status. */
export function usePull<T>(pull: () => Promise<T>, key: string): Pulled<T> {
  const [result, setResult] = useState<Omit<Pulled<T>, "refresh">>({});
  const refresh = useRef<() => void>(undefined);
  const pullLatest = useEffectEvent(pull);
  useEffect(() => {
    let shown = true;
    refresh.current = coalesced(async () => {
      if (!shown) return;
      try {
        setResult({ value: await pullLatest() });
      } catch (thrown) {
        setResult({ problem: messageOf(thrown) });
      }
    });
    const stop = useBackend.subscribe(refresh.current);
    return () => {
      shown = false;
      stop();
    };
  }, []);
  useEffect(() => refresh.current?.(), [key]);
  return { ...result, refresh: () => refresh.current?.() };
}

/** The reply to a command that only reads. */
export function useQuery<N extends Command["type"]>(
  type: N,
  fields: Arguments<N>,
): Pulled<Replies[N]> {
  return usePull(() => call(type, fields), JSON.stringify([type, fields]));
}

/** The latest rows of a list that the backend sends as differences. */
export class Log<Row extends { key: string }> {
  cursor = 0;
  /** Oldest first. A new array whenever something changed. */
  rows: Row[] = [];
  private readonly byKey = new Map<string, Row>();

  constructor(private readonly capacity = 5000) {}

  apply({ rows, cursor, reset }: Since<Row>): Row[] {
    this.cursor = cursor;
    if (!reset && rows.length === 0) return this.rows;
    if (reset) this.byKey.clear();
    for (const row of rows) this.byKey.set(row.key, row);
    for (const key of this.byKey.keys()) {
      if (this.byKey.size <= this.capacity) break;
      this.byKey.delete(key);
    }
    return (this.rows = [...this.byKey.values()]);
  }

  forget(isDone: (row: Row) => boolean) {
    this.apply({
      rows: this.rows.filter((row) => !isDone(row)),
      cursor: this.cursor,
      reset: true,
    });
  }
}

export function useLog<Row extends { key: string }>(
  since: (cursor: number) => Promise<Since<Row>>,
) {
  const [log] = useState(() => new Log<Row>());
  const { value = log.rows, refresh } = usePull(
    async () => log.apply(await since(log.cursor)),
    "",
  );
  const forget = (isDone: (row: Row) => boolean) => {
    log.forget(isDone);
    refresh();
  };
  return { rows: value, forget };
}
