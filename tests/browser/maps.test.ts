// Features as a map in the studio: labels, icons, picking, the change to 3D, and export as MVT.
import assert from "node:assert/strict";
import { write } from "../harness/fixtures.js";
import { button, fact, shows, studioTest } from "../harness/studio.js";
import { eventually } from "../harness/waiting.js";

const point = (name: string, lon: number) => ({
  type: "Feature",
  properties: { name },
  geometry: { type: "Point", coordinates: [lon, 52] },
});
const WELLS = {
  type: "FeatureCollection",
  features: [point("West", 4.99), point("Middle", 5), point("East", 5.01)],
};
const MAGENTA = [255, 0, 255];

studioTest("a map is labelled, picked and exported", async (studio) => {
  write(studio.path("wells.geojson"), JSON.stringify(WELLS));
  studio.pixelRatio = 1;
  await studio.start("wells.geojson");
  await studio.settled();
  await studio.goTo("5, 52", 3000);
  const form = studio.panel("layer");
  const ink = () => studio.shareOf(MAGENTA, 50);

  await form
    .getByLabel("Label", { exact: true })
    .selectOption({ label: "name" });
  await form.getByLabel("Text colour", { exact: true }).first().check();
  assert.equal(await ink(), 0);
  const colour = form.locator('input[type="color"][data-tip="#28468c"]');
  await studio.arrive(() => colour.fill("#ff00ff"));
  await eventually(async () => assert.ok((await ink()) > 0));
  const text = await ink();
  await form.getByLabel("Icon", { exact: true }).selectOption({ label: "Pin" });
  await eventually(async () => assert.ok((await ink()) > 1.3 * text));

  // The pin's head is clear of the circle under it.
  const box = await studio.viewport().boundingBox();
  assert.ok(box);
  await studio.page.mouse.click(
    box.x + box.width / 2,
    box.y + box.height / 2 - 14,
  );
  await shows(fact(await studio.tab("Inspector"), "name"), "Middle");

  await studio.tab("Settings");
  await form.getByLabel("Draw as").selectOption({ label: "3D Tiles" });
  await eventually(async () => assert.equal(await ink(), 0));

  await studio.menu("File", "Export map tiles…");
  await studio
    .dialog("Export map tiles")
    .getByLabel("Write as")
    .selectOption({ label: "One PMTiles archive" });
  await studio.answer("Export map tiles", "Name", "out");
  await shows(studio.dialog("Export wells"), /Exported .*out\.pmtiles/);
  await button(studio.dialog("Export wells"), "Close").last().click();
});
