// Problems, repair and comparison.
import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { quadtree, write } from "../harness/fixtures.js";
import {
  button,
  cell,
  counts,
  rows,
  shows,
  studioTest,
} from "../harness/studio.js";
import { eventually } from "../harness/waiting.js";

/** The colour of "changed" in the interface's tokens. */
const CHANGED = [0xe0, 0xa6, 0x3c];

interface Tile {
  boundingVolume: { box: number[] };
  geometricError: number;
  children: Tile[];
}

/** The fixture's quadtree with `edit` made to its north-east quarter. */
function edited(folder: string, edit: (quarter: Tile) => void) {
  const path = quadtree(folder);
  const tileset = JSON.parse(readFileSync(path, "utf8")) as { root: Tile };
  edit(tileset.root.children[3] ?? assert.fail());
  return write(path, tileset);
}

studioTest(
  "a problem leads to its tile, and a refused export to a repair that can be undone",
  async (studio) => {
    const { page } = studio;
    const original = edited(join(studio.folder, "city"), (quarter) => {
      quarter.boundingVolume.box[3] = 100;
    });
    await studio.start(original);
    await studio.settled();
    await studio.command("Check layer for problems");
    const problems = studio.panel("problems");
    await shows(problems.locator(".panel-foot"), /city: not valid/);
    // The quarter is 250 m to each side, and its volume now 100.
    await rows(problems).filter({ hasText: /150 m/ }).first().click();
    await shows(studio.panel("inspector"), /\/root\/children\/3/);
    await button(problems, "Save JSON").click();
    await studio.answer("Save the report", "Name", "report.json");
    await eventually(() =>
      assert.match(
        readFileSync(join(studio.folder, "report.json"), "utf8"),
        /"valid": false/,
      ),
    );
    await button(problems, "Viewers").click();
    await shows(studio.dialog("Viewers"), /CesiumJS/);
    await page.keyboard.press("Escape");

    await studio.command("Export 3D Tiles");
    await studio.answer("Export 3D Tiles", "Name", "out");
    await button(studio.dialog("Export city"), "Repair…").click();
    const repair = studio.panel("repair");
    await shows(
      repair,
      /The copy passes every strict check.*\/root\/children\/3/,
    );
    await button(repair, "Save copy…").click();
    await studio.answer("Save the repaired copy", "Name", "mended");
    await shows(studio.messages(), /repaired copy/);
    await studio.settled();
    await button(problems, "Check city").click();
    await shows(problems.locator(".panel-foot"), /city: valid/);

    await studio.command("Undo");
    await shows(problems, /Nothing checked yet/);
    await studio.settled();
    await button(problems, "Check city").click();
    await shows(problems.locator(".panel-foot"), /city: not valid/);
  },
);

studioTest(
  "a comparison lists tiles and levels, and colours the viewport",
  async (studio) => {
    edited(join(studio.folder, "earlier"), (quarter) => {
      quarter.geometricError = 5;
      quarter.children.pop();
    });
    rmSync(join(studio.folder, "earlier", "r33.glb"));
    await studio.start(quadtree(join(studio.folder, "later")));
    await studio.settled(4);
    await studio.command("Compare layer");
    const compare = studio.panel("compare");
    await button(compare, "A file…").click();
    await studio.answer(
      "Compare with an earlier tileset",
      "Name",
      join(studio.folder, "earlier", "tileset.json"),
    );
    await counts(rows(compare), 2);
    await shows(cell(rows(compare).first(), "Tile"), "r33.glb");
    await shows(cell(rows(compare).last(), "Tile"), "r3.glb error");
    await shows(compare.getByLabel("Levels"), /15 → 16/);
    await eventually(async () =>
      assert.ok((await studio.shareOf(CHANGED, 45)) > 0.01),
    );
  },
);
