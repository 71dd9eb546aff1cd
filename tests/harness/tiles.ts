// Finds tiles of the `quadtree` fixture through the tile tree, as a user would.
import type { Locator } from "playwright-core";
import { counts, fact, rows, shows, type Studio } from "./studio.js";

/** Selects the tile whose content is `name.glb`, and gives the inspector once it shows it. */
export async function inspect(studio: Studio, name: string): Promise<Locator> {
  const [tree, inspector] = [studio.panel("tree"), studio.panel("inspector")];
  await tree.getByLabel("Search tiles").fill(`${name}.glb`);
  // Each letter of the name is a level, and the search leaves only the tile and its ancestors.
  await counts(rows(tree), name.length);
  // An earlier search may have left as many. The root goes by its layer's name.
  if (name !== "r") await shows(rows(tree).last(), new RegExp(`${name}\\.glb`));
  await rows(tree).last().click();
  await shows(fact(inspector, "URI"), new RegExp(`\\b${name}\\.glb$`));
  await tree.getByLabel("Search tiles").fill("");
  return inspector;
}

export const why = (studio: Studio) =>
  studio.panel("inspector").getByRole("region", { name: "Why?" });
