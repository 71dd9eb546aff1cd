// A point cloud in the studio: its facts, its tiling and its output.
import { writeFileSync } from "node:fs";
import { fact, shows, studioTest } from "../harness/studio.js";

/** LAS 1.2 without a CRS: a level square of 20 × 20 points, a metre apart. */
function scan(): Buffer {
  const [header, record, count] = [227, 20, 400];
  const file = Buffer.alloc(header + record * count);
  file.write("LASF");
  file.set([1, 2], 24);
  file.writeUInt16LE(header, 94);
  file.writeUInt32LE(header, 96);
  file.writeUInt16LE(record, 105);
  file.writeUInt32LE(count, 107);
  for (const at of [131, 139, 147]) file.writeDoubleLE(1, at);
  for (let n = 0; n < count; n++) {
    file.writeInt32LE(n % 20, header + record * n);
    file.writeInt32LE(Math.floor(n / 20), header + record * n + 4);
  }
  return file;
}

studioTest("a point cloud is compressed and divided", async (studio) => {
  writeFileSync(studio.path("scan.las"), scan());
  await studio.start("scan.las");
  const form = studio.panel("layer");
  await shows(fact(form, "Points"), "400");
  await studio.settled(1);

  await form.getByLabel("Compression").selectOption({ label: "Draco" });
  await shows(form, /no Draco for points/);
  await form.getByLabel("Version").selectOption({ label: "3D Tiles 1.0" });
  await form.getByLabel("Points a tile").fill("100");
  await studio.page.keyboard.press("Enter");
  // The root keeps a sample, and each quarter of the square takes the rest of its own.
  await studio.settled(5);
});
