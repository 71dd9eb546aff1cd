// A loopback server that is a small WFS, WMS, WMTS and OGC API, with whatever faults a test gives it.
import { once } from "node:events";
import { createServer, type IncomingHttpHeaders } from "node:http";
import type { AddressInfo } from "node:net";
import { execFileSync } from "node:child_process";
import { deskTest, type Desk } from "./desk.js";

export interface Asked {
  path: string;
  /** The parameters, by their names in lower case. */
  query: Partial<Record<string, string>>;
  headers: IncomingHttpHeaders;
}

export interface Reply {
  status?: number;
  headers?: Record<string, string>;
  body?: string | Buffer;
}

export interface Point {
  id?: string;
  at: [number, number];
  /** Half the side of its square, in degrees. */
  half?: number;
  properties: Record<string, unknown>;
}

export const PICTURE = execFileSync("convert", [
  "-size",
  "256x256",
  "xc:red",
  "png32:-",
]);

export const exception = (text: string) =>
  `<ows:ExceptionReport xmlns:ows="o"><ows:Exception exceptionCode="Busy"><ows:ExceptionText>${text}</ows:ExceptionText></ows:Exception></ows:ExceptionReport>`;

/** Squares in rows of fifty, which touch, so that every split cuts through some. */
export const squares = (count: number): Point[] =>
  Array.from({ length: count }, (_, n) => ({
    id: `b.${n}`,
    at: [4.2 + (n % 50) * 0.001, 52.2 + Math.floor(n / 50) * 0.001],
    half: 0.0005,
    properties: { n, height: 3 + (n % 30) },
  }));

const ring = ({ at: [x, y], half = 1e-4 }: Point) => [
  [x - half, y - half],
  [x + half, y - half],
  [x + half, y + half],
  [x - half, y + half],
  [x - half, y - half],
];

/** How long a request too many has to show itself. A slow machine can only miss it, never fail. */
const STRAGGLERS_MS = 200;

export class Scripted {
  readonly asked: Asked[] = [];
  /** The most requests that were under way at once. */
  mostAtOnce = 0;
  /** The requests that this picks wait until `count` are under way, and then for any beyond that. */
  gather?: { count: number; picks: (asked: Asked) => boolean };
  /** Answers in the service's place, where it gives a reply. */
  fault: (asked: Asked) => Reply | undefined = () => undefined;

  features = squares(1);
  version = "2.0.0";
  /** The most features in a reply, of which it says nothing. */
  cap = Infinity;
  /** Whether it says that it pages, and whether it does. */
  paging: "none" | "works" | "ignored" = "none";
  counts = false;
  gml = false;
  crs = "urn:ogc:def:crs:OGC:1.3:CRS84";
  northFirst = false;
  /** What is in the WMS's one named layer, and in its `Service`. */
  layer = "<CRS>EPSG:3857</CRS>";
  limits = "";

  private readonly underWay = new Set<Asked>();
  private readonly gathered: (() => void)[] = [];
  private readonly server = createServer((request, response) => {
    const url = new URL(request.url ?? "", "http://127.0.0.1");
    const query = Object.fromEntries(
      [...url.searchParams].map(([name, value]) => [name.toLowerCase(), value]),
    );
    const asked = { path: url.pathname, query, headers: request.headers };
    this.asked.push(asked);
    this.mostAtOnce = Math.max(this.mostAtOnce, this.underWay.add(asked).size);
    response.on("close", () => this.underWay.delete(asked));
    const reply = () => {
      const {
        status = 200,
        headers,
        body,
      } = this.fault(asked) ?? this.answer(asked);
      this.underWay.delete(asked);
      if (status === 0) response.destroy();
      else response.writeHead(status, headers).end(body);
    };
    if (!this.gather?.picks(asked)) {
      reply();
      return;
    }
    this.gathered.push(reply);
    if (this.underWay.size !== this.gather.count) return;
    setTimeout(() => {
      this.gather = undefined;
      for (const held of this.gathered.splice(0)) held();
    }, STRAGGLERS_MS);
  });

  async listen() {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    return this;
  }

  close() {
    this.server.closeAllConnections();
    this.server.close();
  }

  get url() {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  /** The parameters of each request of this name. */
  requests = (name: string) =>
    this.asked
      .map(({ query }) => query)
      .filter(({ request }) => request === name);

  private answer({ path, query }: Asked): Reply {
    if (path.startsWith("/api")) return this.api(path, query);
    switch (`${query.service ?? ""} ${query.request ?? ""}`) {
      case "WMS GetCapabilities":
        return { body: this.wms(query.version ?? "1.3.0") };
      case "WMS GetMap":
      case "WMTS GetTile":
        return { body: PICTURE };
      case "WFS GetCapabilities":
        return { body: this.wfs() };
      case "WFS DescribeFeatureType":
        return {
          body: `<schema><complexType><sequence><element name="shape" type="gml:SurfacePropertyType"/>
            <element name="n" type="int"/><element name="height" type="double"/></sequence></complexType></schema>`,
        };
      case "WFS GetFeature":
        return this.getFeature(query);
      default:
        return { status: 404 };
    }
  }

  private wms = (version: string) =>
    `<WMS_Capabilities version="${version}"><Service><Title>Maps</Title>${this.limits}</Service><Capability>
      <Request><GetMap><Format>image/png</Format></GetMap></Request>
      <Layer><LatLonBoundingBox minx="4" miny="52" maxx="5" maxy="53"/>
        <Layer><Name>a</Name>${this.layer}</Layer><Layer><Name>b</Name>${this.layer}</Layer>
      </Layer></Capability></WMS_Capabilities>`;

  private wfs = () =>
    `<x:WFS_Capabilities xmlns:x="odd" version="${this.version}"><OperationsMetadata>
      <Constraint name="ImplementsResultPaging"><DefaultValue>${this.paging !== "none"}</DefaultValue></Constraint>
      </OperationsMetadata><FeatureTypeList><FeatureType><Name>b</Name><DefaultCRS>${this.crs}</DefaultCRS>
      ${this.gml ? "" : "<OutputFormats><Format>application/json</Format></OutputFormats>"}
      <WGS84BoundingBox><LowerCorner>4 52</LowerCorner><UpperCorner>4.5 52.5</UpperCorner></WGS84BoundingBox>
      </FeatureType></FeatureTypeList>
      <Filter_Capabilities><ComparisonOperators><ComparisonOperator/></ComparisonOperators></Filter_Capabilities>
    </x:WFS_Capabilities>`;

  private within(bbox: string | undefined) {
    const [a = 0, b = 0, c = 0, d = 0] = bbox?.split(",").map(Number) ?? [];
    const [west, south, east, north] = this.northFirst
      ? [b, a, d, c]
      : [a, b, c, d];
    return this.features.filter(
      ({ at: [x, y], half = 1e-4 }) =>
        !bbox ||
        (x + half >= west &&
          x - half <= east &&
          y + half >= south &&
          y - half <= north),
    );
  }

  private geojson = (page: Point[], more: object) =>
    JSON.stringify({
      type: "FeatureCollection",
      features: page.map((point) => ({
        id: point.id,
        properties: point.properties,
        geometry: { type: "Polygon", coordinates: [ring(point)] },
      })),
      ...more,
    });

  private getFeature(query: Asked["query"]): Reply {
    const all = this.within(query.bbox);
    if (query.resulttype === "hits")
      return {
        body: `<FeatureCollection numberMatched="${this.counts ? all.length : "unknown"}"/>`,
      };
    const start = this.paging === "works" ? Number(query.startindex ?? 0) : 0;
    const count = Math.min(this.cap, Number(query.count ?? query.maxfeatures));
    const page = all.slice(start, start + count);
    if (!this.gml)
      return {
        body: this.geojson(
          page,
          this.counts ? { numberMatched: all.length } : {},
        ),
      };
    const member = (point: Point) => {
      const positions = ring(point).flatMap((at) =>
        this.northFirst ? at.reverse() : at,
      );
      return `<member><b><shape><Polygon srsName="${this.crs}"><exterior><LinearRing>
        <posList>${positions.join(" ")}</posList></LinearRing></exterior></Polygon></shape></b></member>`;
    };
    return {
      body: `<FeatureCollection>${page.map(member).join("")}</FeatureCollection>`,
    };
  }

  /** Its links name another origin and path, where nothing is, and that to the next page holds only a cursor. */
  private api(path: string, query: Asked["query"]): Reply {
    const link = (rel: string, href: string) => ({
      rel,
      href: `${this.url.replace("127.0.0.1", "localhost")}/inner${href}`,
    });
    const own = link("self", path.slice("/api".length));
    const collection = {
      id: "b",
      links: [link("items", "/collections/b/items")],
    };
    const all = this.within(query.bbox);
    const start = Number(query.cursor ?? 0);
    const end = start + Math.min(this.cap, Number(query.limit ?? this.cap));
    const next =
      end < all.length
        ? [link("next", `/collections/b/items?cursor=${end}`)]
        : [];
    const documents: Partial<Record<string, object>> = {
      "/api": { links: [own, link("data", "/collections")] },
      "/api/conformance": {
        conformsTo: ["/conf/cql2-text", "/conf/features-filter"],
      },
      "/api/collections": { links: [own], collections: [collection] },
      "/api/collections/b/queryables": {
        properties: { height: { type: "number" } },
      },
    };
    if (path === "/api/collections/b/items")
      return { body: this.geojson(all.slice(start, end), { links: next }) };
    return documents[path]
      ? { body: JSON.stringify(documents[path]) }
      : { status: 404 };
  }
}

export function scriptedTest(
  name: string,
  body: (desk: Desk, server: Scripted) => Promise<void>,
) {
  deskTest(name, async (desk) => {
    const server = await new Scripted().listen();
    await body(desk, server).finally(() => server.close());
  });
}
