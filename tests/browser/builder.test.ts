// The builder wizard, from an empty project to an export.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { footprints, quadtree, write } from "../harness/fixtures.js";
import {
  button,
  counts,
  fact,
  rows,
  shows,
  studioTest,
  type Studio,
} from "../harness/studio.js";
import { eventually } from "../harness/waiting.js";

interface Tile {
  boundingVolume: { region?: number[] };
  content?: { uri: string };
  metadata?: { properties: object };
  children?: Tile[];
}

/** Drags between two points of the viewport, given as fractions of its size. */
async function drag(studio: Studio, from: number, to: number) {
  await shows(
    studio.page.getByRole("status").filter({ hasText: "Drag" }),
    /rectangle/,
  );
  const box =
    (await studio.viewport().boundingBox()) ?? assert.fail("no viewport");
  const at = (part: number) =>
    [box.x + part * box.width, box.y + part * box.height] as const;
  await studio.page.mouse.move(...at(from));
  await studio.page.mouse.down();
  await studio.page.mouse.move(...at(to), { steps: 2 });
  await studio.page.mouse.up();
}

studioTest(
  "a tileset is composed in an empty project, and exported",
  async (studio) => {
    const { page } = studio;
    quadtree(studio.path("squares"));
    write(studio.path("blocks.geojson"), footprints(4));
    studio.tegel("build", "blocks.geojson", "-o", "blocks");
    await studio.start("blocks");
    await studio.settled();
    await studio.menu("File", "New project");
    await studio.goTo("5, 52", 3000);

    await studio.menu("File", "Compose a tileset…");
    const wizard = studio.panel("builder");
    const step = (name: string) =>
      button(wizard.getByRole("group", { name: "Steps" }), name).click();
    const field = (label: string) => wizard.getByLabel(label, { exact: true });
    await button(wizard, "Draw its bounds").click();
    await drag(studio, 0.3, 0.7);
    await counts(rows(wizard), 1);
    const [west, east] = await Promise.all(
      ["West", "East"].map(async (side) =>
        Number(await field(side).inputValue()),
      ),
    );
    assert.ok(
      west && east && west > 4.95 && west < 5 && east > 5 && east < 5.05,
      `${west} to ${east}`,
    );

    // A scheme without contents shows as volumes.
    await step("Scheme");
    await studio.settled(0);
    const single = await studio.picture();
    await field("Scheme").selectOption({ label: "Quadtree" });
    await shows(wizard, /21 tiles/);
    await eventually(async () =>
      assert.notEqual(await studio.picture(), single),
    );
    await field("Levels").fill("2");
    await shows(wizard, /5 tiles/);
    await button(wizard, "Write out tiles").click();
    await counts(rows(wizard), 5);

    // A broken rule shows while the field still has the keyboard.
    await rows(wizard).nth(1).click();
    await shows(wizard, /never refines/);
    await field("Error").pressSequentially("9999");
    await shows(wizard, /is not below its parent's/);
    await field("Error").fill("0");
    await counts(wizard.getByText(/is not below/), 0);

    await step("Content");
    await field("New content").fill(studio.path("squares/r00.glb"));
    await field("New content").press("Enter");
    await shows(rows(wizard).nth(1), /r00\.glb/);
    await step("Data");
    await field("Property name").fill("owner");
    await field("Property value").fill("Town");
    await field("Property value").press("Enter");
    await field("owner").waitFor();

    await rows(wizard).nth(4).click();
    await counts(field("owner"), 0);
    await button(wizard, "Delete tile").click();
    await counts(rows(wizard), 4);
    await shows(wizard.locator('[aria-selected="true"]'), /Root/);
    await button(wizard, /^Add children from files/).click();
    const chooser = studio.dialog(/^Choose a model/);
    await chooser.getByText("blocks", { exact: true }).dblclick();
    await chooser.getByText("tileset.json").dblclick();
    await shows(rows(wizard).nth(4), /blocks\/tileset\.json/);

    await rows(wizard).first().click();
    await shows(wizard.locator('[aria-selected="true"]'), /Root/);
    await button(wizard, /^Add children from files/).click();
    await studio.answer(
      /^Choose a model/,
      "Name",
      studio.path("squares/r.glb"),
    );
    await shows(rows(wizard).last(), /r\.glb/);

    await step("Export");
    await shows(wizard, /its contents keep the rules/);
    await studio.settled();
    await button(wizard, "Export…").click();
    await studio.answer("Export 3D Tiles", "Name", "out");
    const report = page
      .getByRole("dialog")
      .filter({ hasText: "Exported and validated" });
    await shows(fact(report, "Contents"), "3");
    await button(report, "Close").click();

    assert.ok(
      studio.tegel("validate", "out", "--profile", "strict", "--deep").valid,
    );
    const { root } = JSON.parse(
      readFileSync(studio.path("out/tileset.json"), "utf8"),
    ) as { root: Tile };
    assert.equal(root.children?.length, 5);
    assert.equal(root.children[0]?.content?.uri, "r00.glb");
    assert.deepEqual(root.children[0].metadata?.properties, { owner: "Town" });

    await studio.menu("File", "Serve to other viewers…");
    const address = await studio
      .dialog("Serving")
      .getByLabel("Address", { exact: true })
      .inputValue();
    assert.deepEqual(
      ((await (await fetch(address)).json()) as { root: Tile }).root,
      root,
    );
    await button(studio.dialog("Serving"), "Stop serving").click();
    await eventually(() => assert.rejects(fetch(address)));
  },
);
