// The factory wizard from an empty project to an export, the style editor and the attribute table.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { delimiter, dirname } from "node:path";
import type { Locator } from "playwright-core";
import { footprints, quadtree, write } from "../harness/fixtures.js";
import { built } from "../harness/programs.js";
import {
  button,
  cell,
  counts,
  fact,
  rows,
  shows,
  studioTest,
  type Studio,
} from "../harness/studio.js";
import { eventually } from "../harness/waiting.js";

/** 144 footprints. Number `n` is `n % 12 + 1` storeys of 3 m, and every fourth is a shop. */
function blocks(...place: [origin?: [number, number], step?: number]) {
  const { features, ...rest } = footprints(12, ...place);
  const described = features.map((feature, n) => ({
    ...feature,
    properties: {
      hoogte: 3 * ((n % 12) + 1),
      use: n % 4 ? "home" : "shop",
      note: `=${n}+<b>1</b>`,
    },
  }));
  return { ...rest, features: described };
}

const files = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.includes("."))
    .sort()
    .map((name) => [name, readFileSync(`${folder}/${name}`)]);

async function choose(
  studio: Studio,
  within: Locator,
  menu: string | RegExp,
  item: string,
) {
  await button(within, menu).click();
  await studio.page.getByRole("menu").getByLabel(item, { exact: true }).click();
}

/** Waits until some of the viewport is green, or none of it. */
const looksGreen = (studio: Studio, expected: boolean) =>
  eventually(async () =>
    assert.equal((await studio.shareOf([0, 170, 0], 70)) > 0.01, expected),
  );

studioTest(
  "the wizard leads from an empty project to the export that its command makes",
  async (studio) => {
    const { page } = studio;
    write(studio.path("Jan's blocks.geojson"), blocks([121_000, 487_000], 30));
    await studio.startEmpty();
    await studio.menu("File", "Tile data with the wizard…");
    const wizard = studio.panel("factory");
    const estimates = wizard.getByLabel("Estimates");
    await button(wizard, "Add data…").click();
    await studio.answer("Add data", "Name", "Jan's blocks.geojson");

    await button(wizard, "Choose its coordinate system").click();
    await button(wizard, "Search coordinate systems").click();
    const picker = studio.dialog("Coordinate system");
    await picker.getByLabel("Search").fill("amersfoort rd new");
    await rows(picker).filter({ hasText: "EPSG:28992" }).click();
    await button(picker, "Use").click();
    await shows(fact(wizard, "Datum shift"), /Amersfoort to WGS 84/);
    await shows(fact(wizard, "Accuracy"), /^about [\d.]+ m$/);
    await studio.settled();

    await button(wizard, "Source").click();
    await shows(
      wizard.getByRole("list", { name: "Fields" }),
      /use text shop, home/,
    );
    await shows(fact(wizard, "Height from"), "hoogte");
    await button(wizard, "Tiling").click();
    await shows(fact(estimates, "Tiles"), "1");
    await wizard.getByLabel("Scheme").selectOption({ label: "k-d tree" });
    await wizard.getByLabel("Refinement").selectOption({ label: "REPLACE" });
    await wizard.getByLabel("Only where").fill("use = 'home'");
    await wizard.getByLabel("Most features").fill("30");
    await wizard.getByLabel("Most features").press("Enter");
    // 108 homes are halved twice.
    await shows(estimates, /Tiles 7 Depth 2 .* Features 108/);

    await button(wizard, "Next").click();
    await button(wizard, "Colour by").waitFor();
    await choose(studio, wizard, "Add step", "Colour by ramp");
    await wizard.getByRole("figure").waitFor();
    await button(wizard, "Next").click();
    await wizard.getByLabel("Name").fill("my tiles");
    const command = await shows(
      wizard.getByLabel("Command", { exact: true }),
      /my tiles.*--height-field hoogte --scheme kd.*ramp/,
    );
    await button(wizard, "Export now").click();
    const report = page
      .getByRole("dialog")
      .filter({ hasText: "Exported and validated" });
    await shows(fact(report, "Tiles"), "7");
    assert.equal(
      studio.tegel("validate", "my tiles", "--profile", "strict", "--deep")
        .valid,
      true,
    );

    execFileSync("sh", ["-c", command.replace("my tiles", "by command")], {
      env: {
        ...studio.env,
        PATH: `${dirname(built("tegel"))}${delimiter}${process.env.PATH ?? ""}`,
      },
    });
    assert.deepEqual(
      files(studio.path("by command")),
      files(studio.path("my tiles")),
    );
  },
);

studioTest(
  "a style is completed, outlives a wrong edit, and goes to and from a file",
  async (studio) => {
    const { page } = studio;
    write(studio.path("blocks.geojson"), blocks());
    await studio.start("blocks.geojson");
    await studio.settled();
    const style = await studio.tab("Style");
    await choose(studio, style, "Colour by", "use");
    await shows(
      style.getByRole("list", { name: "Legend" }),
      "home 108 shop 36",
    );

    await choose(studio, style, "Add step", "Expression");
    const colour = style.getByRole("combobox", { name: "Colour", exact: true });
    await colour.fill("${hoo");
    await page.getByRole("listbox").getByText("hoogte").waitFor();
    await colour.press("Tab");
    assert.equal(await colour.inputValue(), "${hoogte}");
    await colour.fill("${hoogte} > 0 ? color('lime') : color('red')");
    await looksGreen(studio, true);
    await colour.fill("${hoogte} > 0 ? colur('red') : color('red')");
    await shows(style.getByRole("alert"), /^Column 17: /);
    await shows(style.locator("mark"), "colur");
    await studio.settled();
    await looksGreen(studio, true);
    await button(style, "Revert").click();

    await choose(studio, style, "Style files", "Save as a 3D Tiles style…");
    await studio.answer("Save style", "Name", "green");
    await shows(studio.messages(), /Saved the style/);
    await button(style, "Run earlier").last().click();
    await looksGreen(studio, false);
    await style.getByRole("checkbox", { name: "Colour by category" }).click();
    await looksGreen(studio, true);
    await button(style, "Remove step").first().click();
    await looksGreen(studio, false);
    await choose(studio, style, "Style files", "Link to a file…");
    await studio.answer("Link to a style file", "Name", "green.json");
    await shows(style, /Follows this file/);
    await looksGreen(studio, true);
    write(studio.path("green.json"), { color: "color('blue')" });
    await looksGreen(studio, false);
  },
);

studioTest(
  "restyling and duplicating a layer fetch nothing",
  async (studio) => {
    quadtree(studio.folder);
    const server = await studio.serve();
    await studio.start(server.url("tileset.json"));
    await studio.settled(4);
    const red = () => studio.shareOf([200, 0, 0], 70);
    await eventually(async () => assert.ok((await red()) > 0.05));
    const asked = server.asked.length;
    const [plan, style] = [studio.panel("changes"), await studio.tab("Style")];
    await button(plan, "Clear ended changes").click();

    // Paused, the tiles stay dirty, and two changes wait as one refresh.
    await button(plan, "Pause").click();
    await choose(studio, style, "Add step", "Expression");
    await style
      .getByRole("combobox", { name: "Colour", exact: true })
      .fill("color('blue')");
    await studio.panel("tree").getByLabel("Search tiles").fill("r1.glb");
    await shows(rows(studio.panel("tree")).last(), /Dirty/);
    await button(plan, "Stage").click();
    await plan
      .locator('[data-kind="refresh"][data-status="pending"]')
      .first()
      .waitFor();
    assert.ok((await red()) > 0.05);
    await button(plan, "Resume").click();
    await plan
      .locator('[data-kind="refresh"][data-status="completed"]')
      .first()
      .waitFor();
    await eventually(async () => assert.ok((await red()) < 0.001));

    await choose(studio, studio.panel("layers"), /^More for/, "Duplicate");
    await studio.settled(8);
    // Each layer has a style of its own on the same geometry.
    await button(style, "Remove step").click();
    await button(studio.panel("layers"), /^Hide (?!.*copy)/).click();
    await eventually(async () => assert.ok((await red()) > 0.05));
    assert.equal(server.asked.length, asked);
  },
);

studioTest(
  "the attribute table sorts, filters, flies and saves",
  async (studio) => {
    write(studio.path("blocks.geojson"), blocks());
    await studio.start("blocks.geojson");
    await studio.settled();
    await choose(
      studio,
      studio.panel("layers"),
      "More for blocks",
      "Attribute table",
    );
    const table = studio.panel("attributes");
    const first = rows(table).first();
    await shows(table, /\b144 features/);
    await shows(cell(first, "note"), "=0+<b>1</b>");
    await first.click();
    await table.getByRole("grid").press("End");
    await shows(cell(rows(table).last(), "Feature"), "143");

    const filter = table.getByRole("combobox", { name: "Filter" });
    await filter.fill("use = 'shop' AND AND");
    await shows(table.getByRole("alert"), /^Column 18: /);
    await filter.fill("use = 'shop'");
    await filter.press("Enter");
    await shows(table, /36 of 144 features/);
    await button(table, "hoogte").click();
    await button(table, "hoogte").click();
    await shows(first, /^8 27 shop/);
    await choose(studio, table, "Save", "As CSV…");
    await studio.answer("Save as CSV", "Name", "shops");
    await shows(studio.messages(), /Saved 36 features/);
    assert.equal(
      readFileSync(studio.path("shops.csv"), "utf8").split("\r\n")[1],
      `"8",27,"shop","'=8+<b>1</b>"`,
    );

    const far = await studio.picture();
    await studio.arrive(() => first.dblclick());
    await eventually(async () => assert.notEqual(await studio.picture(), far));
    await studio.goTo("52.0002 N, 4.9 E", 100);
    await studio.settled(0);
    await choose(studio, table, "Everywhere", "What is in view");
    await counts(rows(table), 0);
  },
);
