// Rasters in the studio: their look, their values, their place on 3D Tiles, and the debugger.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { quadtree, write } from "../harness/fixtures.js";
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
import { inspect } from "../harness/tiles.js";
import { eventually } from "../harness/waiting.js";

/** `side` texels square and 0.02° wide around 0°, 0°: level at 120.5 m, with one pit at its corner. */
function plateau(studio: Studio, side: number) {
  const heights = Array.from({ length: side * side }, (_, index) =>
    index === 0 ? 20.5 : 120.5,
  );
  const head = `ncols ${side}\nnrows ${side}\nxllcorner -0.01\nyllcorner -0.01\ncellsize ${0.02 / side}\n`;
  const text = write(studio.path("plateau.asc"), head + heights.join(" "));
  const flags = ["-q", "-ot", "Float32", "-a_srs", "EPSG:4326"];
  execFileSync("gdal_translate", [...flags, text, studio.path("plateau.tif")]);
}

/** Waits until much of the viewport has this grey. */
const showsGrey = (studio: Studio, grey: number) =>
  eventually(async () =>
    assert.ok((await studio.shareOf([grey, grey, grey], 2)) > 0.1),
  );

studioTest("a DEM is shaded, recoloured and read out", async (studio) => {
  plateau(studio, 200);
  const server = await studio.serve();
  await studio.start(server.url("plateau.tif"));
  const form = studio.panel("layer");
  // The ramp ends in white, and level ground under a sun at 45° gets sin 45° of that.
  await showsGrey(studio, 180);
  await studio.settled();
  const asked = server.asked.length;

  await form.getByLabel("Altitude").fill("5");
  await showsGrey(studio, 128);
  await form.getByLabel("Sun shading").uncheck();
  await form.getByLabel("Ramp").selectOption({ label: "Grey" });
  await form.getByLabel("Stretch to").fill("420.5");
  await studio.page.keyboard.press("Enter");
  await showsGrey(studio, 64);
  await form.getByLabel("Gamma").fill("18");
  await showsGrey(studio, 128);
  assert.equal(server.asked.length, asked);

  await studio.viewport().hover();
  await shows(studio.status("values"), /^plateau\S* 120\.5$/);

  await studio.command("Virtual texture");
  const panel = studio.panel("texture");
  await shows(cell(rows(panel), "In use"), "1");
  await counts(
    panel.getByLabel("Float buffer").locator('.slots > [data-use="current"]'),
    1,
  );
  await shows(panel.locator('[data-figure="draws"]'), "2 draw calls");
});

studioTest(
  "a raster is coloured in the wizard, and stacked",
  async (studio) => {
    plateau(studio, 20);
    await studio.start("plateau.tif");
    await showsGrey(studio, 180);
    const choose = async (item: string) => {
      await button(studio.panel("layers"), /^More for/)
        .last()
        .click();
      await studio.page.getByRole("menu").getByLabel(item).click();
    };
    await choose("Duplicate");
    await shows(studio.panel("layer"), /Order 2 of 2/);
    await choose("Open in the wizard");
    const wizard = studio.panel("factory");
    await button(wizard, "Style").click();
    await wizard.getByLabel("Sun shading").uncheck();
    await showsGrey(studio, 255);

    const form = await studio.tab("Settings");
    await button(form, "Send backward").click();
    await showsGrey(studio, 180);
    await button(form, "Bring forward").click();
    await showsGrey(studio, 255);
  },
);

studioTest("an overlay is remapped without reloading", async (studio) => {
  plateau(studio, 200);
  quadtree(studio.folder);
  const server = await studio.serve();
  const release = server.hold("r0.glb");
  await studio.start(server.url("tileset.json"));
  const inspector = await inspect(studio, "r");
  await shows(fact(inspector, "Triangles"), "2");

  await studio.command("Add from a URL");
  await studio.answer(/URL/, "URL", server.url("plateau.tif"));
  await studio.panel("layer").getByLabel("Sun shading").waitFor();
  await studio.tab("Inspector");
  await shows(fact(inspector, "Rectangle"), "From its vertices");
  // 1,000 m at an error of 400 m and a limit of 16 pixels.
  await shows(fact(inspector, "Target pixels"), "40 × 40");
  await shows(fact(inspector, "Longitude"), "-0.004492° to 0.004492°");

  await inspect(studio, "r0");
  await shows(fact(inspector, "Rectangle"), /^Placeholder/);
  release();
  await shows(fact(inspector, "Target pixels"), "2,000 × 2,000");
  await studio.page.getByLabel("Maximum screen-space error").press("Home");
  await inspect(studio, "r0");
  await shows(fact(inspector, "Target pixels"), /^\d{1,3} × \d{1,3}$/);
  for (const name of ["r.glb", "r1.glb"])
    assert.equal(server.asked.filter((path) => path === name).length, 1);
});

studioTest("over its quota a raster drops a level", async (studio) => {
  plateau(studio, 400);
  await studio.start("plateau.tif");
  await studio.command("Virtual texture");
  const layer = rows(studio.panel("texture"));
  await shows(cell(layer, "In use"), "5");
  await studio.settled();

  // Half of 1 MB holds one tile of floats.
  const conditions = await studio.tab("Conditions");
  await conditions.getByLabel("Budget", { exact: true }).press("Home");
  await shows(cell(layer, "Level"), "0 of 1 −1");
  await shows(cell(layer, "Evicted"), "4");
  await shows(studio.panel("layer"), /so it is coarser/);
});
