// A hook for replies that are too costly to ask for again on every status.
import { useEffect, useEffectEvent, useRef, useState } from "react";
import type { Message } from "../controls/readouts";
import { messageOf } from "../controls/Toasts";
import { call, type Arguments } from "./client";
import type { Command, Replies } from "./generated";
import { coalesced } from "./pull";

interface Replied<T> {
  /** The latest reply. It stays while the next is on its way. */
  value?: T;
  problem?: Message;
}

/** Asks when `fields` or `cause` changes, one call at a time; without fields it does not ask. */
export function useReply<N extends Command["type"]>(
  type: N,
  fields: Arguments<N> | undefined,
  cause?: unknown,
): Replied<Replies[N]> {
  const [result, setResult] = useState<Replied<Replies[N]>>({});
  const ask = useRef<() => void>(undefined);
  const askLatest = useEffectEvent(async () => {
    try {
      if (fields) setResult({ value: await call(type, fields) });
    } catch (thrown) {
      setResult({ problem: messageOf(thrown) });
    }
  });
  const key = JSON.stringify([type, fields, cause]);
  useEffect(() => {
    (ask.current ??= coalesced(() => askLatest()))();
  }, [key]);
  return result;
}
