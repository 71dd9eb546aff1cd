// Image services: what they are asked, how often, and what is made of their faults.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { write } from "../harness/fixtures.js";
import { REPOSITORY } from "../harness/programs.js";
import { button, shows, studioTest } from "../harness/studio.js";
import { assertNear, deskTest, pixelsOf, RED, words } from "./desk.js";
import { exception, PICTURE, Scripted, scriptedTest } from "./scripted.js";

const wms = (server: Scripted, more = "") =>
  words`${`wms:${server.url}/ows${more}`} --layer a`;
const tiles = (zoom: string) =>
  words`build --format xyz --force -o out --zoom ${zoom}`;

scriptedTest(
  "only WMS 1.3.0 in EPSG:4326 has north first",
  async (desk, server) => {
    const cases: [string, string, boolean][] = [
      ["1.3.0", "EPSG:4326", true],
      ["1.3.0", "CRS:84", false],
      ["1.3.0", "EPSG:3857", false],
      ["1.1.1", "EPSG:4326", false],
    ];
    for (const [index, [version, crs, northFirst]] of cases.entries()) {
      server.layer = `<CRS>${crs}</CRS>`;
      await desk.json([
        ...tiles("7-7"),
        ...wms(server, `${index}?VERSION=${version}`),
      ]);
      const query = server.requests("GetMap").at(-1);
      const [first = 0, second = 0] = query?.bbox?.split(",").map(Number) ?? [];
      assert.deepEqual(
        [query?.[version === "1.3.0" ? "crs" : "srs"], first > second],
        [crs, northFirst],
      );
    }
  },
);

scriptedTest(
  "several layers are one request, within the server's scales and sizes",
  async (desk, server) => {
    server.layer +=
      "<MinScaleDenominator>100000</MinScaleDenominator><MaxScaleDenominator>600000</MaxScaleDenominator>";
    server.limits = "<MaxWidth>200</MaxWidth>";
    await desk.json([
      ...tiles("8-13"),
      ...wms(server),
      ...words`--layer b --bbox 4.5,52.5,4.52,52.51`,
    ]);
    const scales = server
      .requests("GetMap")
      .map(({ layers, width, height, bbox }) => {
        assert.deepEqual([layers, width, height], ["a,b", "128", "256"]);
        const [west = 0, , east = 0] = bbox?.split(",").map(Number) ?? [];
        return Math.round((east - west) / 128 / 0.00028);
      });
    // The scales of zooms 10 to 12.
    assert.deepEqual([...new Set(scales)].sort(), [136495, 272989, 545979]);
  },
);

scriptedTest(
  "a WMTS with two tiles at its top, odd names and limits is asked within them",
  async (desk, server) => {
    const matrix = (
      level: number,
    ) => `<TileMatrix><Identifier>EPSG:4326:${level}</Identifier>
    <ScaleDenominator>${279541132.0143589 / 2 ** level}</ScaleDenominator><TopLeftCorner>90 -180</TopLeftCorner>
    <TileWidth>256</TileWidth><TileHeight>256</TileHeight>
    <MatrixWidth>${2 << level}</MatrixWidth><MatrixHeight>${1 << level}</MatrixHeight></TileMatrix>`;
    const limit = (
      level: number,
      column: number,
    ) => `<TileMatrixLimits><TileMatrix>EPSG:4326:${level}</TileMatrix>
    <MinTileRow>0</MinTileRow><MaxTileRow>0</MaxTileRow><MinTileCol>${column}</MinTileCol><MaxTileCol>${column}</MaxTileCol></TileMatrixLimits>`;
    const body = `<Capabilities><Contents><Layer><Identifier>a</Identifier><Format>image/png</Format>
    <Dimension><Identifier>Time</Identifier><Default>2024</Default></Dimension>
    <TileMatrixSetLink><TileMatrixSet>EPSG:4326</TileMatrixSet><TileMatrixSetLimits>${limit(0, 1)}${limit(1, 2)}</TileMatrixSetLimits></TileMatrixSetLink></Layer>
    <TileMatrixSet><Identifier>EPSG:4326</Identifier><SupportedCRS>urn:ogc:def:crs:EPSG::4326</SupportedCRS>${[0, 1, 2].map(matrix).join("")}</TileMatrixSet></Contents></Capabilities>`;
    server.fault = ({ query }) =>
      query.request === "GetCapabilities" ? { body } : undefined;
    await desk.json([...tiles("0-2"), `wmts:${server.url}`]);
    const asked = server
      .requests("GetTile")
      .map((query) =>
        [query.tilematrix, query.tilecol, query.tilerow, query.time].join(" "),
      );
    assert.deepEqual(asked.sort(), [
      "EPSG:4326:0 1 0 2024",
      "EPSG:4326:1 2 0 2024",
    ]);
    // From 0° to 90° east, and north of the equator.
    assert.deepEqual(readdirSync(desk.path("out/2/2")).sort(), [
      "0.png",
      "1.png",
    ]);
    assert.deepEqual(readdirSync(desk.path("out/2")), ["2"]);
  },
);

scriptedTest(
  "requests overlap up to the limit, and a second visit makes none but conditional ones",
  async (desk, server) => {
    server.gather = {
      count: 8,
      // The first picture is a trial, and goes alone.
      picks: () => server.requests("GetMap").length > 1,
    };
    const visit = async (more: string) => {
      server.asked.length = 0;
      const { file } = await desk.picture(
        wms(server, more),
        [4.5, 52.5],
        3000,
        700,
      );
      assert.equal(pixelsOf(file, RED).length, 700 * 700);
      return server.asked.length;
    };
    assert.ok((await visit("")) > 8);
    assert.equal(server.mostAtOnce, 8);
    assert.equal(await visit(""), 0);

    server.fault = ({ query, headers }) => {
      if (query.request !== "GetMap") return undefined;
      return headers["if-none-match"]
        ? { status: 304 }
        : { headers: { etag: '"1"' }, body: PICTURE };
    };
    await visit("/tagged");
    assert.ok((await visit("/tagged")) > 0);
    assert.ok(server.asked.every(({ headers }) => headers["if-none-match"]));
  },
);

scriptedTest(
  "a bad reply gives the server's words or ours, is tried again, and is not kept",
  async (desk, server) => {
    const build = [...tiles("7-7"), ...wms(server, "?key=hunter22")];
    const cases: [object, RegExp][] = [
      [
        { body: exception("Too busy for key=hunter22") },
        /the server says: Too busy for key=\*\*\* \(Busy\)/,
      ],
      [
        { status: 400, body: exception("No such style") },
        /answered 400, and says: No such style/,
      ],
      [
        { body: "<!DOCTYPE html><title>Portal</title><input type=password>" },
        /web page \("Portal"\)[^]*sign in/,
      ],
      [{ status: 403 }, /403[^]*sign in/],
      [{ body: PICTURE.subarray(0, 60) }, /the picture cannot be read/],
    ];
    for (const [reply, message] of cases) {
      const headers = { "cache-control": "max-age=600" };
      server.fault = ({ query }) =>
        query.request === "GetMap" ? { headers, ...reply } : undefined;
      assert.doesNotMatch(await desk.refuses(build, message), /hunter22/);
    }
    const seen = new Set<string | undefined>();
    server.fault = ({ query }) =>
      query.request === "GetMap" && seen.size < seen.add(query.bbox).size
        ? { body: exception("Once") }
        : undefined;
    await desk.json(build);
    server.fault = () => ({ body: exception("Down") });
    await desk.refuses(
      [...tiles("9-9"), ...wms(server, "?key=hunter22")],
      /Down/,
    );
    assert.deepEqual(
      readdirSync(desk.path("out")).filter((name) => /^\d/.test(name)),
      ["7"],
    );
  },
);

scriptedTest(
  "a saved document lists its layers, and nothing that it names is fetched",
  async (desk, server) => {
    const document = (
      title: string,
    ) => `<!DOCTYPE WMT_MS_Capabilities SYSTEM "${server.url}/dtd" [<!ENTITY far SYSTEM "${server.url}/entity">]>
    <WMT_MS_Capabilities version="1.1.1"><Capability><Request><GetMap><DCPType><HTTP><Get><OnlineResource href="${server.url}/ows"/></Get></HTTP></DCPType></GetMap></Request>
    <Layer><Name>a</Name><Title>${title}</Title><Style><Name>s</Name><LegendURL><OnlineResource href="${server.url}/legend"/></LegendURL></Style></Layer></Capability></WMT_MS_Capabilities>`;
    write(
      desk.path("saved.xml"),
      Buffer.from(`\ufeff${document("Zoë")}`, "utf16le"),
    );
    assert.equal(
      (await desk.json(words`info saved.xml --layer a`)).service.layers[0]
        ?.title,
      "Zoë",
    );
    await desk.refuses(
      words`render saved.xml -o out.png`,
      /only lists layers[^]*wms:http/,
    );
    write(desk.path("entity.xml"), document("&far;"));
    await desk.refuses(
      words`info entity.xml`,
      /&far;, and entities are never expanded/,
    );
    assert.deepEqual(server.asked, []);
  },
);

scriptedTest("the environment's proxy is used", async (desk, server) => {
  const proxy = await new Scripted().listen();
  Object.assign(desk.env, {
    HTTP_PROXY: proxy.url,
    http_proxy: proxy.url,
    NO_PROXY: "",
    no_proxy: "",
  });
  // Plain loopback goes round a proxy; this spelling of the same address does not.
  const url = server.url.replace("127.0.0.1", "[::ffff:127.0.0.1]");
  await desk.json(["info", `wms:${url}`]).finally(() => proxy.close());
  assert.deepEqual([proxy.asked.length, server.asked.length], [1, 0]);
});

deskTest(
  "a certificate is trusted if the system trusts its authority",
  async (desk) => {
    const issue = (name: string, more: string[]) => {
      const options = words`req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1
      -subj ${`/CN=${name}`} -keyout ${`${name}.key`} -out ${`${name}.pem`}`;
      execFileSync("openssl", [...options, ...more], {
        cwd: desk.folder,
        stdio: "ignore",
      });
    };
    issue("authority", []);
    issue(
      "server",
      words`-CA authority.pem -CAkey authority.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE`,
    );
    const [key, cert] = ["key", "pem"].map((ending) =>
      readFileSync(desk.path(`server.${ending}`)),
    );
    const server = createServer({ key, cert }, (_, response) =>
      response.end(
        "<WMS_Capabilities><Capability><Layer><Name>a</Name></Layer></Capability></WMS_Capabilities>",
      ),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    try {
      const info = [
        "info",
        `wms:https://127.0.0.1:${(server.address() as AddressInfo).port}`,
      ];
      await desk.refuses(info, /certificate/);
      desk.env.SSL_CERT_FILE = desk.path("authority.pem");
      assert.equal((await desk.json(info)).layers.length, 1);
    } finally {
      server.close();
    }
  },
);

scriptedTest(
  "OGC API Tiles in degrees, vector and raster, land on their place",
  async (desk, server) => {
    const place = [-100.3, 40.7];
    write(desk.path("spot.geojson"), {
      type: "Feature",
      properties: { name: "Spot" },
      geometry: { type: "Point", coordinates: place },
    });
    const options = words`-f MVT mvt spot.geojson -dsco MINZOOM=12 -dsco MAXZOOM=12 -dsco TILING_SCHEME=EPSG:4326,-180,90,180`;
    execFileSync("ogr2ogr", options, { cwd: desk.folder });
    // The tile of level 14 that holds the place is red, and there is no other.
    const side = 180 / 2 ** 14;
    const [column, row] = [Math.floor(79.7 / side), Math.floor(49.3 / side)];
    const link = (rel: string, href: string, type = "") => ({
      rel,
      href,
      type,
    });
    const sets = (level: number, folder: string, type: string) => ({
      tilesets: [
        {
          tileMatrixSetURI:
            "http://www.opengis.net/def/tilematrixset/OGC/1.0/WorldCRS84Quad",
          tileMatrixSetLimits: [
            {
              tileMatrix: `${level}`,
              minTileCol: 0,
              maxTileCol: 1e5,
              minTileRow: 0,
              maxTileRow: 1e5,
            },
          ],
          links: [
            link("item", `/${folder}/{tileMatrix}/{tileCol}/{tileRow}`, type),
          ],
        },
      ],
    });
    const documents: Partial<Record<string, object>> = {
      "/api/collections": {
        collections: [
          {
            id: "b",
            links: [
              link("[ogc-rel:tilesets-vector]", "/vector"),
              link("[ogc-rel:tilesets-map]", "/raster"),
            ],
          },
        ],
      },
      "/vector": sets(12, "mvt", "application/vnd.mapbox-vector-tile"),
      "/raster": sets(14, "png", "image/png"),
    };
    server.fault = ({ path }) => {
      const file = desk.path(`${path}.pbf`);
      if (documents[path]) return { body: JSON.stringify(documents[path]) };
      if (path === `/png/14/${column}/${row}`) return { body: PICTURE };
      return existsSync(file) ? { body: readFileSync(file) } : undefined;
    };
    const input = words`${`ogcapi:${server.url}/api`} --bbox=-100.315,40.685,-100.285,40.715`;
    assertNear(
      await desk.placeOfFeature([...input, "--offer", "vector-tiles"]),
      place,
      2,
    );
    const middle = [(column + 0.5) * side - 180, 90 - (row + 0.5) * side];
    assertNear(await desk.placeOfColour(input), middle, 2);
  },
);

scriptedTest(
  "a layer's attribution shows in the viewport",
  async (desk, server) => {
    const render = (name: string) =>
      desk.json([
        ...words`render --size 200x200 --view 4.5,52.5,3000,0,-90 -o ${`${name}.png`}`,
        ...wms(server, name),
      ]);
    await render("plain");
    server.layer += "<Attribution><Title>© The town</Title></Attribution>";
    await render("credited");
    assert.ok(
      desk.differing(desk.path("plain.png"), desk.path("credited.png")) > 200,
    );
  },
);

const CORPUS = join(REPOSITORY, "../shared/corpus");
if (existsSync(CORPUS))
  deskTest(
    "every public capabilities document lists its layers",
    async (desk) => {
      const listed = readFileSync(join(CORPUS, "SOURCES.md"), "utf8").matchAll(
        /^\| (ogc\/\S+) \|[^|]*(?:named_layers|featuretypes|collections)=(\d+)/gm,
      );
      const counted = [...listed];
      assert.ok(counted.length > 20);
      for (const [, path = "", count] of counted) {
        const { layers } = await desk.json(["info", join(CORPUS, path)]);
        assert.equal(layers.length, Number(count), path);
      }
    },
  );

studioTest("a map that wants credentials asks for them", async (studio) => {
  const server = await new Scripted().listen();
  try {
    server.fault = ({ query, headers }) =>
      query.request === "GetMap" &&
      headers.authorization !== "Bearer open-sesame"
        ? { status: 401 }
        : undefined;
    studio.env.MAP_TOKEN = "open-sesame";
    await studio.start(`${server.url}/ows?SERVICE=WMS&LAYERS=a`);
    await button(studio.panel("layer"), "Sign in…").first().click();
    const dialog = studio.dialog(/Sign in/);
    await dialog.getByLabel("Method").selectOption({ label: "Bearer token" });
    await dialog
      .getByLabel("Secret kept in")
      .selectOption({ label: "An environment variable" });
    await studio.answer(/Sign in/, "Variable", "MAP_TOKEN");
    await shows(studio.panel("layer"), /WMS 1\.3\.0 Maps 2 layers/);
  } finally {
    server.close();
  }
});

studioTest(
  "a map that stops answering asks for credentials",
  async (studio) => {
    const server = await new Scripted().listen();
    try {
      await studio.start(`${server.url}/ows?SERVICE=WMS&LAYERS=a`);
      await shows(studio.panel("layer"), /WMS 1\.3\.0 Maps 2 layers/);
      await shows(studio.page.getByRole("contentinfo"), /Settled/);
      const signIn = studio.panel("layer").locator(".remedies");
      assert.equal(await signIn.count(), 0);
      server.fault = () => ({ status: 401 });
      await studio.goTo("52.5 N, 4.5 E", 2000);
      await shows(signIn, /Sign in….*Try again/);
      server.fault = () => undefined;
      await button(signIn, "Try again").click();
      await signIn.waitFor({ state: "detached" });
      await shows(studio.page.getByRole("contentinfo"), /Settled/);
      assert.equal(await signIn.count(), 0);
    } finally {
      server.close();
    }
  },
);
