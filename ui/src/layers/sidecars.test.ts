import { expect, test } from "vitest";
import { withoutSidecars } from "./sidecars";

test.each([
  ["a.dbf a.prj a.SHP a.shx a.shp.xml", "a.SHP"],
  ["a.tfw a.tif a.tif.aux.xml b.png b.pgw", "a.tif b.png"],
  ["a.mtl a.obj b.bin b.gltf", "a.obj b.gltf"],
  ["a.shp b.dbf", "a.shp b.dbf"],
])("of %s the layers are %s", (chosen, layers) => {
  expect(withoutSidecars(chosen.split(" ")).join(" ")).toBe(layers);
});
