// A raster in the studio: the question where it lies, its facts, and its export as map tiles.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { button, fact, shows, studioTest } from "../harness/studio.js";

/** A TIFF of 64 × 32 grey pixels, from 0 to 252 along each row, that does not say where it lies. */
function scan(): Buffer {
  const [width, height, start] = [64, 32, 128];
  const tags = {
    256: width,
    257: height,
    258: 8,
    262: 1,
    273: start,
    279: width * height,
  };
  const file = Buffer.alloc(start + width * height);
  file.write("II*\0\x08\0\0\0\x06", "latin1");
  Object.entries(tags).forEach(([tag, value], index) => {
    [Number(tag), 3, 1, 0, value].forEach((word, at) =>
      file.writeUInt16LE(word, 10 + 12 * index + 2 * at),
    );
  });
  for (let at = 0; at < width * height; at++)
    file[start + at] = (at % width) * 4;
  return file;
}

studioTest("a raster is placed, described and exported", async (studio) => {
  writeFileSync(studio.path("scan.tif"), scan());
  await studio.start("scan.tif");
  const form = studio.panel("layer");
  const enter = async (label: string, text: string, within = form) => {
    await within.getByLabel(label, { exact: true }).fill(text);
    await within.getByLabel(label, { exact: true }).blur();
  };
  await shows(form, /Where does this raster lie\?/);
  const edges = { West: 155000, South: 463000, East: 155640, North: 463320 };
  for (const [side, metres] of Object.entries(edges))
    await enter(`${side} edge`, `${metres}`);
  await shows(form, /Which coordinate system/);
  await enter("CRS", "EPSG:28992");
  await shows(fact(form, "Pixels"), "64 × 32");
  await shows(fact(form, "band 1"), "0 to 252");
  await shows(fact(form, "Longitude"), /^5\.3872°/);

  await studio.menu("File", "Export map tiles…");
  const dialog = studio.dialog("Export map tiles");
  // Pixels of 10 m at 52° north: zoom 13 has 11.7 m.
  await shows(dialog, /A pixel of zoom 13 is 11\.7 m/);
  await dialog
    .getByLabel("Write as")
    .selectOption({ label: "One PMTiles archive" });
  await enter("Only within", "0, 0, 1, 1", dialog);
  await shows(dialog, /no layer lies in that area/i);
  // The last zoom is filled in while it has the caret, and what is typed then replaces it.
  await dialog.getByLabel("Only within").fill("");
  await studio.page.keyboard.press("Shift+Tab");
  await shows(dialog, /A pixel of zoom 13/);
  await studio.page.keyboard.type("15");
  await studio.page.keyboard.press("Tab");
  await shows(dialog, /A pixel of zoom 15/);
  await shows(dialog.getByLabel("Estimate"), /^Up to \d tiles, about/);
  await studio.answer("Export map tiles", "Name", "out");
  await shows(studio.dialog("Export scan"), /Exported .*out\.pmtiles/);
  await button(studio.dialog("Export scan"), "Close").last().click();
  // The header's version, and its last zoom.
  const archive = readFileSync(studio.path("out.pmtiles"));
  assert.deepEqual([archive[7], archive[101]], [3, 15]);
});
