// The settings that a format brings: a city's layers and detail, and a table's columns.
import assert from "node:assert/strict";
import { write } from "../harness/fixtures.js";
import { fact, shows, studioTest } from "../harness/studio.js";
import { eventually } from "../harness/waiting.js";

const surface = (lod: string, ring: number[]) => ({
  type: "MultiSurface",
  lod,
  boundaries: [[ring]],
});

const CITY = {
  type: "CityJSON",
  version: "2.0",
  transform: { scale: [10, 10, 10], translate: [155000, 463000, 0] },
  metadata: { referenceSystem: "EPSG:7415" },
  CityObjects: {
    house: {
      type: "Building",
      geometry: [surface("0", [0, 1, 2]), surface("2", [0, 1, 3])],
    },
    lane: { type: "Road", geometry: [surface("0", [0, 2, 4])] },
  },
  vertices: [
    [0, 0, 0],
    [1, 0, 0],
    [1, 1, 0],
    [0, 1, 1],
    [0, 1, 0],
  ],
};

studioTest("a city's layers and level of detail are chosen", async (studio) => {
  write(studio.path("city.json"), JSON.stringify(CITY));
  await studio.start(studio.path("city.json"));
  const settings = studio.panel("layer");
  await shows(fact(settings, "Features"), "2");
  await settings.getByLabel("Road").uncheck();
  await shows(fact(settings, "Features"), "1");
  await studio.settled();
  const highest = await studio.picture();
  await settings.getByLabel("Level of detail").selectOption({ label: "LoD 0" });
  await eventually(async () =>
    assert.notEqual(await studio.picture(), highest),
  );
});

studioTest("a table opens once its columns are named", async (studio) => {
  write(studio.path("trees.csv"), "a;b\n155000,5;463000\n155020;463010\n");
  await studio.start(studio.path("trees.csv"));
  const settings = studio.panel("layer");
  await settings.getByLabel("Columns").fill("a, b");
  await studio.page.keyboard.press("Enter");
  await shows(settings, /Which coordinate system/);
  await settings.getByLabel("CRS", { exact: true }).fill("EPSG:28992");
  await studio.page.keyboard.press("Enter");
  await shows(fact(settings, "Features"), "2");
  await shows(settings, /Points as models/i);
});
