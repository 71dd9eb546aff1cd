// MapServer, MapProxy and pygeoapi, which `servers.py` starts once for this file.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { REPOSITORY, Sandbox } from "../harness/programs.js";
import { button, fact, shows, studioTest } from "../harness/studio.js";
import { eventually } from "../harness/waiting.js";
import {
  assertNear,
  BLUE,
  deskTest,
  mean,
  pixelsOf,
  RED,
  words,
} from "./desk.js";

const MARKER = [4.9, 52.37];
const BUILDINGS = 2501;
const AROUND = words`--bbox 4.8985,52.3692,4.902,52.3708`;
/** A pixel of zoom 16 is 1.5 m here, and the national datum is known to a metre. */
const TOLERANCE = 2;

const python = process.env.TEGEL_SERVERS_PYTHON;
assert.ok(
  python,
  "run this with `tests/run services`, which installs the servers",
);
const data = new Sandbox();
const script = join(REPOSITORY, "tests/services/servers.py");
const servers = spawn(python, [script, data.folder], {
  stdio: ["pipe", "pipe", "inherit"],
});
const [line] = (await Promise.race([
  once(createInterface(servers.stdout), "line"),
  once(servers, "exit").then(() => assert.fail("the servers did not start")),
])) as [string];
const { mapserver, mapproxy, pygeoapi } = JSON.parse(line) as Record<
  "mapserver" | "mapproxy" | "pygeoapi",
  string
>;
after(async () => {
  servers.stdin.end();
  await once(servers, "exit");
  data.remove();
});

const city = `${mapserver}/mapserv?map=city`;
const national = `${mapserver}/mapserv?map=national`;

/** Runs the cases two at a time. */
async function each<T>(cases: T[], check: (one: T) => Promise<void>) {
  const left = [...cases];
  const work = async () => {
    for (let one; (one = left.shift()) !== undefined;) await check(one);
  };
  await Promise.all([work(), work()]);
}

deskTest("every server is recognised by any of its addresses", async (desk) => {
  const cases: [string, string, string][] = [
    [city, "wms", "city marker buildings visits"],
    [
      `${city}&service=wfs&Request=GetFeature&COUNT=5&bbox=1,2,3,4`,
      "wfs",
      "ms:marker ms:buildings ms:visits",
    ],
    [`${mapserver}/mapserv/city/ogcapi`, "ogcapi", "marker buildings visits"],
    [`${mapproxy}/service`, "wmts", "mercator degrees national"],
    [
      `${mapproxy}/wmts/1.0.0/WMTSCapabilities.xml`,
      "wmts",
      "mercator degrees national",
    ],
    [pygeoapi, "ogcapi", "marker buildings"],
    [
      `${pygeoapi}/collections/marker/items?f=html&limit=1`,
      "ogcapi",
      "marker buildings",
    ],
  ];
  await each(cases, async ([input, kind, names]) => {
    const info = await desk.json(["info", input]);
    const found = info.layers.map(({ name }) => name).join(" ");
    assert.deepEqual([info.kind, found], [kind, names], input);
  });
  await desk.refuses(
    words`build ${city} -o out`,
    /none is chosen[^]*marker, buildings/,
  );
});

deskTest(
  "a WMS's marker lands on its place, in every version and order of axes",
  async (desk) => {
    const cases = ["1.1.1", "1.3.0"].flatMap((version) => [
      ...[
        "EPSG:3857",
        "EPSG:4326",
        "EPSG:3035",
        ...(version === "1.3.0" ? ["CRS:84"] : []),
      ].map((crs) => words`${`wms:${city}&VERSION=${version}`} --crs ${crs}`),
      [`wms:${national}&VERSION=${version}`],
    ]);
    await each(cases, async (input) => {
      const place = await desk.placeOfColour([
        ...input,
        "--layer",
        "marker",
        ...AROUND,
      ]);
      assertNear(place, MARKER, TOLERANCE);
    });
  },
);

deskTest(
  "a WMS takes a style and a time, and is drawn in the viewport",
  async (desk) => {
    const pasted = `${city}&SERVICE=WMS&REQUEST=GetMap&LAYERS=marker&STYLES=blue&WIDTH=9`;
    assertNear(
      await desk.placeOfColour([pasted, ...AROUND], BLUE),
      MARKER,
      TOLERANCE,
    );
    const visits = [`wms:${city}`, "--layer", "visits", ...AROUND];
    assertNear(await desk.placeOfColour(visits), [4.901, 52.37], TOLERANCE);
    assertNear(
      await desk.placeOfColour([...visits, "--time", "2024-01-01"]),
      MARKER,
      TOLERANCE,
    );
    await desk.refuses(
      [...words`build --format xyz -o out --service-style green`, ...visits],
      /the server says: .*style/i,
    );

    // From 300 m with a view of 60°, a pixel is 1.732 m; the eye is 20 pixels south of the marker.
    const eye = [4.9, 52.37 - 34.64 / 111_270];
    const { file } = await desk.picture(
      words`${`wms:${national}`} --layer marker`,
      eye,
      300,
    );
    const [x = NaN, y = NaN] = mean(pixelsOf(file, RED));
    assert.ok(Math.hypot(x - 100, y - 80) < 1.5, `${x}, ${y}`);
  },
);

deskTest(
  "a WMTS's marker lands on its place, in every grid, by KVP and by REST",
  async (desk) => {
    const cases = [
      `wmts:${mapproxy}/service`,
      `${mapproxy}/wmts/1.0.0/WMTSCapabilities.xml`,
    ].flatMap((input) =>
      ["mercator", "degrees", "national"].map((layer) => [
        input,
        "--layer",
        layer,
      ]),
    );
    await each(cases, async (input) => {
      assertNear(
        await desk.placeOfColour([...input, ...AROUND]),
        MARKER,
        TOLERANCE,
      );
    });
  },
);

deskTest(
  "a WFS's marker lands on its place, in every version, format and order of axes",
  async (desk) => {
    const cases = ["1.0.0", "1.1.0", "2.0.0"].flatMap((version) => {
      const [layer, first] =
        version === "2.0.0" ? ["ms:marker", true] : ["marker", false];
      const at = (map: string) => [
        `wfs:${map}&VERSION=${version}`,
        "--layer",
        layer,
        ...AROUND,
      ];
      const gml = words`--service-format gml`;
      return [
        at(city),
        [...at(city), ...gml],
        [...at(national), ...(first ? [] : gml)],
        ...(version === "1.0.0"
          ? []
          : [[...at(city), ...gml, "--crs", "EPSG:3035"]]),
      ];
    });
    await each(cases, async (input) => {
      assertNear(
        await desk.placeOfFeature(input),
        MARKER,
        input[0]?.includes("national") ? 1 : 0.05,
      );
    });
    const [marker] = await desk.features(
      words`${`wfs:${city}`} --layer ms:marker --service-format gml`,
    );
    assert.deepEqual(marker?.properties, {
      ref: 1,
      name: "Zoë <1>",
      height: 30.5,
    });
  },
);

deskTest(
  "an OGC API's marker lands on its place, as features, vector tiles and a map",
  async (desk) => {
    const marker = `${pygeoapi}/collections/marker`;
    const cases = [
      [marker],
      [marker, "--crs", "EPSG:28992"],
      [marker, "--crs", "http://www.opengis.net/def/crs/EPSG/0/4326"],
      [`${marker}/tiles`],
      [`${mapserver}/mapserv/city/ogcapi/collections/marker/items`],
    ];
    await each(cases, async (input) => {
      assertNear(await desk.placeOfFeature([...input, ...AROUND]), MARKER, 1);
    });
    assertNear(
      await desk.placeOfColour([`${marker}/map`, ...AROUND]),
      MARKER,
      TOLERANCE,
    );
  },
);

deskTest(
  "a layer of more than the server's cap exports with exactly its features",
  async (desk) => {
    const cases = [
      [`wfs:${city}`, "--layer", "ms:buildings"],
      [`wfs:${city}&VERSION=1.0.0`, "--layer", "buildings"],
      [`${pygeoapi}/collections/buildings`],
    ];
    await each([...cases.entries()], async ([index, input]) => {
      const report = await desk.json(["build", ...input, "-o", `out${index}`]);
      // A box has twelve triangles.
      assert.deepEqual(
        [report.features, report.triangles],
        [BUILDINGS, 12 * BUILDINGS],
      );
      assert.match(report.said, /^Fetching /);
    });
    assert.ok(
      (await desk.json(words`validate out0 --profile strict --deep`)).valid,
    );
    const found = await desk.features(words`out1 --filter ${"ref = 8"}`);
    assert.deepEqual(
      found.map(({ properties: { code, height } }) => [code, height]),
      [["00007", 12.5]],
    );
  },
);

deskTest(
  "an area and a filter give the same features from every server as from the file",
  async (desk) => {
    const refs = async (input: string[], choice: string[]) =>
      (await desk.features([...input, ...choice]))
        .map(({ properties }) => Number(properties.ref))
        .sort((a, b) => a - b);
    const filter =
      "height >= 20.5 AND NOT height > 40 AND use IN ('shop', 'school & ''hall''') AND ref % 2 = 0";
    // Over a thousand lie in this area, so MapServer's link to the next page, which forgets it, is followed.
    const area = words`--bbox 4.8871,52.36245,4.9131,52.37325`;
    const file = [data.path("buildings.geojson")];
    const [filtered, within] = [
      await refs(file, [...area, "--filter", filter]),
      await refs(file, area),
    ];
    assert.deepEqual([filtered.length > 100, within.length], [true, 44 * 36]);
    const api = [`${mapserver}/mapserv/city/ogcapi/collections/buildings`];
    assert.deepEqual(await refs(api, area), within);
    const cases = [
      [`wfs:${city}`, "--layer", "ms:buildings"],
      [
        `wfs:${city}&VERSION=1.1.0`,
        "--layer",
        "buildings",
        "--service-format",
        "gml",
      ],
      [`wfs:${city}&VERSION=1.0.0`, "--layer", "buildings"],
      [`${pygeoapi}/collections/buildings`],
    ];
    await each(cases, async (input) => {
      assert.deepEqual(
        await refs(input, [...area, "--filter", filter]),
        filtered,
        input[0],
      );
    });
  },
);

deskTest(
  "mixed detail is imagery from afar and features up close, live and exported",
  async (desk) => {
    const mixed = words`${`wfs:${city}`} --layer ms:buildings --bbox 4.897,52.368,4.903,52.372
    --far ${`wms:${city}`} --far-layer buildings --near 1500`;
    const report = await desk.json(["build", ...mixed, "-o", "out"]);
    assert.equal(report.features, 11 * 14);
    assert.ok(
      (await desk.json(words`validate out --profile strict --deep`)).valid,
    );
    assert.match(
      readFileSync(desk.path("out/tileset.json"), "utf8"),
      /© Test city/,
    );
    await each([mixed, ["out"]], async (input) => {
      const [far, near] = [
        await desk.picture(input, MARKER, 700),
        await desk.picture(input, MARKER, 150),
      ];
      assert.ok(pixelsOf(far.file, RED).length > 1000);
      assert.deepEqual(
        [pixelsOf(near.file, RED).length, near.triangles > 100],
        [0, true],
      );
    });
  },
);

deskTest("a WMS is exported as a drape on terrain", async (desk) => {
  const dem = words`-outsize 16 16 -ot Float32 -burn 0 -a_srs EPSG:4326 -a_ullr 4.897 52.372 4.903 52.368 dem.tif`;
  execFileSync("gdal_create", dem, { cwd: desk.folder });
  await desk.json(
    words`build dem.tif --terrain --height-ref ellipsoid --drape ${`wms:${city}&LAYERS=marker`} --resolution 2 -o out`,
  );
  const { file } = await desk.picture(["out"], MARKER, 300);
  const [x = NaN, y = NaN] = mean(pixelsOf(file, RED));
  assert.ok(Math.hypot(x - 100, y - 100) < 1.5, `${x}, ${y}`);
});

studioTest(
  "a pasted address lists its layers, and a click asks the server",
  async (studio) => {
    await studio.startEmpty();
    await studio.command("Tile data with the wizard");
    const wizard = studio.panel("factory");
    await button(wizard, "Add from a URL…").click();
    await studio.answer(
      "Add from a URL",
      "URL",
      `${city}&request=GetCapabilities&service=WMS`,
    );
    await shows(wizard, /WMS 1\.3\.0 Test city 4 layers/);
    await wizard.getByLabel("Search layers").fill("mark");
    const list = wizard.getByRole("list", { name: "Layers of the service" });
    await shows(list, "The marker marker");
    await button(list, /^The marker/).click();
    await shows(fact(list, "Credit"), "© Test city");
    await shows(fact(list, "Styles"), "red, blue");
    await list.getByAltText("Legend of The marker").waitFor();
    await list.getByLabel("Show The marker").click();
    await wizard
      .getByLabel("Style", { exact: true })
      .and(wizard.locator("select"))
      .selectOption({ label: "blue" });
    await studio.goTo("4.9, 52.37", 150);
    await eventually(async () =>
      assert.ok((await studio.shareOf(BLUE, 40)) > 0.01),
    );
    await button(wizard, "Export").click();
    await shows(wizard, /fetches pictures of .* in about [\d,]+ requests/);
    await studio.viewport().click();
    await shows(fact(studio.panel("featureInfo"), "name"), "Zoë <1>");

    await studio.command("Add from a URL");
    await studio.answer(
      "Add from a URL",
      "URL",
      `${city}&service=WFS&typenames=ms:buildings`,
    );
    await studio.command("Compose a tileset");
    const builder = studio.panel("builder");
    await button(builder, "Make them one tileset").click();
    await shows(fact(builder, "From afar"), "marker");
    await shows(builder, /fetches 2,501 features|does not say how many/);
  },
);
