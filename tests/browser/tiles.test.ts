// The tile tree, the icicle chart, the inspector and the viewport's modes.
import assert from "node:assert/strict";
import {
  footprints,
  implicitQuadtree,
  quadtree,
  write,
} from "../harness/fixtures.js";
import {
  button,
  cell,
  counts,
  fact,
  rows,
  shows,
  studioTest,
} from "../harness/studio.js";
import { inspect, why } from "../harness/tiles.js";
import { eventually, PATIENCE_MS } from "../harness/waiting.js";

/** The colour of "drawn" in the interface's tokens. */
const DRAWN = [0x3f, 0xb2, 0x7f];
const RED = [255, 0, 0];

studioTest(
  "the tree and the inspector show the engine's decisions, with their numbers",
  async (studio) => {
    const { page } = studio;
    await studio.start(quadtree(studio.folder));
    await studio.settled(4);
    const tree = studio.panel("tree");
    await tree.getByLabel("Show").selectOption({ label: "Drawn" });
    await counts(rows(tree), 5);
    await counts(tree.locator('[data-state="drawn"]'), 4);
    await shows(cell(rows(tree).first(), "Error"), "400");
    await tree.getByLabel("Show").selectOption({ label: "Failed" });
    await button(tree, "Show all tiles").click();

    const inspector = await inspect(studio, "r1");
    await shows(fact(inspector, "State"), "Drawn");
    await shows(fact(inspector, "Refinement"), "REPLACE");
    await shows(fact(inspector, "Triangles"), "2");
    await shows(fact(inspector, "code"), /r1/);
    await button(inspector, "Transform").click();
    await shows(
      inspector.getByLabel("From the tile to the world"),
      /^0 0 1 6378137 1 0 0 0/,
    );
    await button(inspector, "JSON").click();
    await shows(inspector.locator("pre"), /"geometricError": 4\b/);

    // A 4 m error under a 60° field of view is 4 · height / (2 · tan 30° · distance) pixels.
    const [distance, unit] = (
      await fact(inspector, "Distance").innerText()
    ).split(" ");
    const height = (await studio.viewport().boundingBox())?.height ?? NaN;
    const expected =
      (4 * height) /
      (2 *
        Math.tan(Math.PI / 6) *
        Number(distance) *
        (unit === "km" ? 1000 : 1));
    const shown = parseFloat(await fact(inspector, "Screen error").innerText());
    assert.ok(
      Math.abs(shown - expected) < 0.02,
      `${shown} px against ${expected} px`,
    );

    await inspect(studio, "r12");
    await shows(
      why(studio),
      new RegExp(
        `Not drawn: its parent's error is ${shown} px, under the limit of 16`,
      ),
    );
    // The tree follows the selection a moment after the inspector.
    const selected = tree.getByRole("row", { selected: true });
    await studio.arrive(() =>
      selected.filter({ hasText: "r12.glb" }).dblclick(),
    );
    await page.getByLabel("Maximum screen-space error").press("Home");
    await shows(fact(inspector, "State"), "Drawn");

    await studio.settled();
    const whole = await studio.shareOf(RED, 40);
    await button(inspector, "Isolate selected tile").click();
    await eventually(async () =>
      assert.ok((await studio.shareOf(RED, 40)) < whole / 2),
    );
    await inspect(studio, "r13");
    await shows(why(studio), /another tile or level is isolated/);
    await button(page, "Show all").click();
    await studio.goTo("0.5, 0", 300);
    await shows(why(studio), /culled/);
  },
);

studioTest(
  "a click in the viewport finds the feature and opens its tile in the tree",
  async (studio) => {
    await studio.start(write(studio.path("block.geojson"), footprints(1)));
    await studio.settled(1);
    await studio.viewport().click();
    const inspector = studio.panel("inspector");
    await shows(fact(inspector, "name"), "Block <b>0</b>");
    await shows(fact(inspector, "roof"), "60");
    await counts(studio.panel("tree").getByRole("row", { selected: true }), 1);
    await studio.page.keyboard.press("Escape");
    await shows(inspector, /No tile selected/);
  },
);

studioTest(
  "the icicle chart and the viewport's modes draw the same tiles",
  async (studio) => {
    const { page } = studio;
    await studio.start(quadtree(studio.folder));
    await studio.settled(4);
    const icicle = await studio.tab("Icicle");
    const chart = icicle.getByRole("application", {
      name: "Icicle chart of 21 tiles",
    });
    await shows(icicle.getByLabel("Legend"), /Drawn 4 .*Not loaded 16/);
    await eventually(async () =>
      assert.ok((await studio.shareOf(DRAWN, 2, chart)) > 0.1),
    );
    await chart.click({ position: { x: 20, y: 45 } });
    await shows(fact(studio.panel("inspector"), "URI"), /r0\.glb/);
    await chart.press("ArrowRight");
    await shows(fact(studio.panel("inspector"), "URI"), /r1\.glb/);
    await chart.press("Enter");
    await icicle
      .getByRole("application", { name: "Icicle chart of 5 tiles" })
      .waitFor();
    await button(icicle, "Bytes").click();
    await shows(icicle.getByLabel("Legend"), /\d+ B in one tile/);
    await page.keyboard.press("Escape");
    await shows(studio.panel("inspector"), /No tile selected/);

    const seen = new Set<string>();
    const looksNew = async () => {
      await studio.settled();
      seen.add(
        await eventually(async () => {
          const picture = await studio.picture();
          assert.ok(!seen.has(picture), "the viewport looks as it did before");
          return picture;
        }),
      );
    };
    await looksNew();
    for (const mode of ["Tile volumes", "Tile labels", "Wireframe"]) {
      await button(page, mode).click();
      await looksNew();
    }
    await button(page, "Wireframe").click();
    for (const label of [
      "Tile",
      "Depth",
      "Geometric error",
      "Screen-space error",
      "Load order",
      "Bytes",
      "State",
    ]) {
      await studio
        .panel("viewport")
        .getByLabel("Colour by")
        .selectOption({ label });
      await looksNew();
    }
    await eventually(async () =>
      assert.ok((await studio.shareOf(DRAWN, 45)) > 0.05),
    );

    // From close by the leaves would be drawn, were the selection not frozen.
    await button(page, "Freeze selection").click();
    await studio.goTo("0, 0", 50);
    await looksNew();
    await shows(studio.status("position"), /Camera .*, [\d.]{2,4} m$/);
    await studio.settled(4);
    await button(page, "Unfreeze").click();
    await inspect(studio, "r0");
    await shows(why(studio), /refined/);
  },
);

studioTest(
  "a tree of over a million tiles holds only the rows in sight",
  async (studio) => {
    await studio.start(implicitQuadtree(studio.folder, 11));
    const tree = studio.panel("tree");
    await rows(tree).first().click({ button: "right" });
    await studio.page
      .getByRole("menuitem", { name: "Unfold all below" })
      .click();
    // An unoptimised backend takes a while to make that many.
    await tree
      .getByText("1,398,101 rows")
      .waitFor({ timeout: 4 * PATIENCE_MS });
    await tree.getByRole("treegrid").press("End");
    await shows(tree.getByRole("row", { selected: true }), /10\/1023\/1023/);
    assert.ok((await rows(tree).count()) < 40);
  },
);
