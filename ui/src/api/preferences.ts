// What the page remembers for this user. The backend keeps it, so window and browser share it.
import { call, send } from "./client";

/** A value stored by another `version` reads as absent. */
export function preference<T>(key: string, version: number) {
  return {
    async read(): Promise<T | undefined> {
      // Damaged preferences must not keep the studio from starting.
      const stored: unknown = await call("readPreference", { key }).catch(
        () => null,
      );
      const entry = stored as { version?: number; value?: T } | null;
      return entry?.version === version ? entry.value : undefined;
    },
    write(value: T) {
      send("writePreference", { key, value: { version, value } as never });
    },
  };
}
