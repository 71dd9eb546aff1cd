// The globe in the studio: the base map, the flat map, and a vector layer's paint.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { button, shows, studioTest } from "../harness/studio.js";
import { eventually } from "../harness/waiting.js";

/** The first colour for data, and the dark theme's land and space. */
const DATA = [118, 114, 216];
const LAND = [54, 61, 73];
const SPACE = [11, 13, 18];

studioTest("the base map unfolds into the flat map", async (studio) => {
  await studio.startEmpty();
  const expectShare = (colour: number[], low: number, high: number) =>
    eventually(async () => {
      const share = await studio.shareOf(colour, 3);
      assert.ok(share >= low && share <= high, `${share}`);
    });
  // Haze tints all but the middle of a whole globe, so land is counted from low over the Sahara.
  await studio.goTo("22 N, 10 E", 1e6);
  await expectShare(LAND, 0.3, 1);
  await studio.goTo("30 N, 10 E", 1.2e7);
  await expectShare(SPACE, 0.3, 0.9);

  await button(studio.page, "Flat map (Web Mercator)").click();
  await expectShare(SPACE, 0, 0.001);
  await expectShare(LAND, 0.25, 0.7);
  await studio.menu("View", "Base map");
  await expectShare(LAND, 0, 0.02);
});

studioTest("a polygon is picked and painted", async (studio) => {
  const ring = [
    [5, 52],
    [6, 52],
    [6, 53],
    [5, 53],
    [5, 52],
  ];
  const geometry = { type: "Polygon", coordinates: [ring] };
  const field = { type: "Feature", properties: { crop: "barley" }, geometry };
  writeFileSync(
    studio.path("field.geojson"),
    JSON.stringify({ type: "FeatureCollection", features: [field] }),
  );
  await studio.start("field.geojson");
  await studio.settled();
  const covers = (colour: number[]) =>
    eventually(async () => assert.ok((await studio.shareOf(colour, 1)) > 0.1));
  await covers(DATA);

  const form = studio.panel("layer");
  await form.getByLabel("Fill colour", { exact: true }).check();
  await form.getByLabel("Choose the fill colour").fill("#c82828");
  await covers([200, 40, 40]);
  await button(form, "Reset paint").click();
  await covers(DATA);

  await studio.settled();
  const plain = await studio.picture();
  await studio.menu("View", "Subdivision of maps");
  await eventually(async () => assert.notEqual(await studio.picture(), plain));

  await studio.viewport().click();
  await shows(await studio.tab("Inspector"), /barley/);
});
