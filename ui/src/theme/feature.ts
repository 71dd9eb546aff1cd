// Light and dark. The session holds the choice, since the viewport follows it too.
import { Moon, Sun } from "lucide-react";
import { useLayoutEffect } from "react";
import { call, currentSession, useSession } from "../api/client";
import { editDisplay } from "../api/edits";
import { preference } from "../api/preferences";
import type { Feature } from "../workspace/feature";

const stored = preference<"light" | "dark">("theme", 1);

/** The theme last chosen, or else the system's. */
export async function restoreTheme() {
  const chosen = await stored.read();
  const dark = chosen
    ? chosen === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  await call("setDisplay", { display: { ...currentSession().display, dark } });
}

/** A token's present value, for drawing on a canvas. */
export const token = (name: string) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

function FollowTheme() {
  const { dark } = useSession().display;
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = dark ? "dark" : "light";
  }, [dark]);
  return null;
}

export const theme: Feature = {
  Background: FollowTheme,
  commands: ({ display: { dark } }) => [
    {
      id: "theme.toggle",
      title: dark ? "Light theme" : "Dark theme",
      icon: dark ? Sun : Moon,
      menu: ["View", 9],
      run: () => {
        editDisplay({ dark: !dark });
        stored.write(dark ? "light" : "dark");
      },
    },
  ],
};
