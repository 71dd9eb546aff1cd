// Asks the user to drag a rectangle in the viewport.
import { call, useBackend } from "../api/client";
import type { Area } from "../api/generated";

/** Resolves to nothing where the user left the tool instead. */
export async function drawArea(): Promise<Area | undefined> {
  await call("setTool", { tool: "area" });
  return new Promise((resolve) => {
    const stop = useBackend.subscribe(({ session }) => {
      if (session?.tool === "area") return;
      stop();
      resolve(session?.area ?? undefined);
    });
  });
}
