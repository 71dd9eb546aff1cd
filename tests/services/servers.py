"""Starts MapServer, MapProxy and pygeoapi on loopback, over data that it writes in a folder.

    python servers.py FOLDER

Prints their addresses as one line of JSON, and ends when its standard input does.
"""

import json
import logging
import os
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import yaml
from werkzeug.serving import make_server

MARKER = (4.9, 52.37)
BUILDINGS = 2501
AREA = [4.88, 52.36, 4.92, 52.38]
CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
RD = "http://www.opengis.net/def/crs/EPSG/0/28992"
WGS84 = "http://www.opengis.net/def/crs/EPSG/0/4326"


def square(lon, lat, half, **properties):
    ring = [[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]
    ring = [[round(lon + x * half * 1.6, 7), round(lat + y * half, 7)] for x, y in ring]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "id": properties["ref"], "geometry": geometry, "properties": properties}


def write_data():
    uses = ["house", "shop", "school & 'hall'"]
    layers = {
        "marker": [square(*MARKER, 0.0002, ref=1, name="Zoë <1>", height=30.5)],
        "visits": [
            square(MARKER[0] + 0.001 * day, MARKER[1], 0.0002, ref=day + 1, day=f"2024-01-0{day + 1}")
            for day in range(2)
        ],
        "buildings": [
            square(
                4.885 + n % 50 * 0.0006,
                52.362 + n // 50 * 0.0003,
                0.0001,
                ref=n + 1,
                code=f"{n:05}",
                height=5.5 + n % 40,
                use=uses[n % 3],
            )
            for n in range(BUILDINGS)
        ],
    }

    def convert(*arguments):
        subprocess.run(["ogr2ogr", *arguments], check=True, stdout=sys.stderr)

    for name, features in layers.items():
        Path(f"{name}.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    for name in ["marker", "buildings"]:
        convert(f"{name}.gpkg", f"{name}.geojson", "-nln", name)
    # MapServer finds times in a Shapefile's text.
    convert("visits.shp", "visits.geojson", "-oo", "DATE_AS_STRING=YES")
    convert("rd.gpkg", "marker.geojson", "-nln", "marker", "-t_srs", "EPSG:28992")
    options = ["-dsco", "MINZOOM=12", "-dsco", "MAXZOOM=14", "-dsco", "COMPRESS=NO"]
    convert("-f", "MVT", "mvt", "marker.geojson", *options)


def mapfile(name, url, systems, native, extent, layers):
    def layer(layer, file, more=""):
        data = f'DATA "{file}"' if file.endswith(".shp") else f'CONNECTIONTYPE OGR CONNECTION "{file}.gpkg"'
        return f"""
  LAYER
    NAME "{layer}" TYPE POLYGON STATUS ON TEMPLATE "x" CLASSGROUP "red"
    {data}
    PROJECTION "init=epsg:{native}" END
    METADATA
      "ows_title" "The {layer}" "ows_abstract" "Squares, generated for tests." "ows_featureid" "ref"
      "gml_featureid" "ref" "gml_include_items" "all" "gml_types" "auto"
      "wms_attribution_title" "© Test city" {more}
    END
    CLASS NAME "Red" GROUP "red" STYLE COLOR 255 0 0 END END
    CLASS NAME "Blue" GROUP "blue" STYLE COLOR 0 0 255 END END
  END"""

    Path(f"{name}.map").write_text(
        f"""MAP
  NAME "{name}" EXTENT {extent}
  PROJECTION "init=epsg:{native}" END
  OUTPUTFORMAT
    NAME "geojson" DRIVER "OGR/GEOJSON" MIMETYPE "application/geo+json"
    FORMATOPTION "FORM=SIMPLE" FORMATOPTION "STORAGE=memory"
  END
  WEB METADATA
    "ows_title" "Test city" "ows_enable_request" "*" "ows_srs" "{systems}"
    "ows_onlineresource" "{url}/mapserv?map={name}&" "oga_onlineresource" "{url}/mapserv/{name}/ogcapi"
    "wfs_getfeature_formatlist" "geojson" "wfs_maxfeatures" "1000"
  END END
  {"".join(layer(*each) for each in layers)}
END""",
        encoding="utf-8",
    )


def mapserver(url):
    time = '"wms_timeextent" "2024-01-01/2024-01-02/P1D" "wms_timeitem" "day" "wms_timedefault" "2024-01-02"'
    layers = [("marker", "marker"), ("buildings", "buildings"), ("visits", "visits.shp", time)]
    mapfile("city", url, "EPSG:4326 EPSG:3857 CRS:84 EPSG:3035", 4326, " ".join(map(str, AREA)), layers)
    mapfile("national", url, "EPSG:28992", 28992, "120000 486000 124000 489000", [("marker", "rd")])
    Path("mapserver.conf").write_text(
        'CONFIG ENV MS_MAP_NO_PATH "1" END MAPS city "city.map" national "national.map" END END'
    )

    def gateway(request, respond):
        environment = {
            "MAPSERVER_CONFIG_FILE": str(Path("mapserver.conf").resolve()),
            "REQUEST_METHOD": "GET",
            "QUERY_STRING": request["QUERY_STRING"],
            "PATH_INFO": request["PATH_INFO"].removeprefix("/mapserv"),
            "PATH": os.environ["PATH"],
        }
        output = subprocess.run(["mapserv"], env=environment, capture_output=True).stdout
        head, _, body = output.partition(b"\r\n\r\n")
        headers = dict(line.split(": ", 1) for line in head.decode().split("\r\n") if ": " in line)
        respond(headers.pop("Status", "200 OK"), list(headers.items()))
        return [body]

    return gateway


def mapproxy(wms):
    from mapproxy.wsgiapp import make_wsgi_app

    grids = {
        "mercator": {"base": "GLOBAL_WEBMERCATOR"},
        # Two tiles at the top, and names such as `degrees:01`.
        "degrees": {"srs": "EPSG:4326", "bbox": [-180, -90, 180, 90], "origin": "nw", "min_res": 180 / 256},
        # Levels that do not halve, in tiles that are not 256 pixels.
        "national": {
            "srs": "EPSG:28992",
            "bbox": [100000, 470000, 140000, 500000],
            "origin": "nw",
            "res": [50, 20, 7, 2.5, 1],
            "tile_size": [200, 200],
        },
    }

    def source(map, systems):
        request = {"url": f"{wms}?map={map}", "layers": "marker", "transparent": True}
        return {"type": "wms", "req": request, "supported_srs": systems}

    def cache(grid):
        map = "national" if grid == "national" else "city"
        return {"grids": [grid], "sources": [map], "disable_storage": True, "meta_size": [1, 1], "meta_buffer": 0}

    coverage = {"coverage": {"bbox": AREA, "srs": "EPSG:4326"}}
    settings = {
        "services": {"wmts": {"restful": True, "kvp": True, "md": {"title": "Test city"}}},
        "layers": [{"name": grid, "title": grid, "sources": [f"{grid}_cache"]} for grid in grids],
        "caches": {f"{grid}_cache": cache(grid) for grid in grids},
        "sources": {
            "city": source("city", ["EPSG:3857", "EPSG:4326"]) | coverage,
            "national": source("national", ["EPSG:28992"]) | coverage,
        },
        "grids": grids,
    }
    Path("mapproxy.yaml").write_text(yaml.safe_dump(settings))
    return make_wsgi_app("mapproxy.yaml")


def pygeoapi(url, wms):
    def collection(name, *providers, **more):
        features = {"type": "feature", "name": "GeoJSON", "data": f"{name}.geojson", "id_field": "id"}
        return {
            "type": "collection",
            "title": name,
            "description": name,
            "keywords": [name],
            "extents": {"spatial": {"bbox": AREA, "crs": CRS84}},
            "providers": [features | more, *providers],
        }

    tiles = {
        "type": "tile",
        "name": "MVT-tippecanoe",
        "data": "mvt",
        "options": {"zoom": {"min": 12, "max": 14}},
        "format": {"name": "pbf", "mimetype": "application/vnd.mapbox-vector-tile"},
    }
    map = {
        "type": "map",
        "name": "WMSFacade",
        "data": f"{wms}?map=city",
        "options": {"layer": "marker", "style": "", "version": "1.3.0"},
        "format": {"name": "png", "mimetype": "image/png"},
    }
    about = {"title": "Test city", "description": "Test city", "keywords": ["city"], "terms_of_service": "none"}
    settings = {
        "server": {
            "bind": {"host": "127.0.0.1", "port": 0},
            "url": url,
            "mimetype": "application/json; charset=UTF-8",
            "encoding": "utf-8",
            "languages": ["en-US"],
            "limits": {"default_items": 100, "max_items": 600},
            "map": {"url": f"{url}/none", "attribution": "none"},
        },
        "logging": {"level": "CRITICAL"},
        "metadata": {
            "identification": about | {"keywords_type": "theme", "url": url},
            "license": {"name": "CC0", "url": url},
            "provider": {"name": "Test city", "url": url},
            "contact": {"name": "Test city"},
        },
        "resources": {
            "marker": collection("marker", tiles, map, crs=[CRS84, RD, WGS84]),
            "buildings": collection("buildings"),
        },
    }
    Path("pygeoapi.json").write_text(json.dumps(settings))
    Path("openapi.json").write_text("{}")
    os.environ.update(PYGEOAPI_CONFIG="pygeoapi.json", PYGEOAPI_OPENAPI="openapi.json")
    from pygeoapi.flask_app import APP

    return APP


def main():
    os.chdir(sys.argv[1])
    os.environ.update(no_proxy="127.0.0.1", PROJ_NETWORK="OFF")
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", module="pydantic")
    write_data()
    servers = {name: make_server("127.0.0.1", 0, None, threaded=True) for name in ["mapserver", "mapproxy", "pygeoapi"]}
    urls = {name: f"http://127.0.0.1:{server.port}" for name, server in servers.items()}
    wms = f"{urls['mapserver']}/mapserv"
    servers["mapserver"].app = mapserver(urls["mapserver"])
    servers["mapproxy"].app = mapproxy(wms)
    servers["pygeoapi"].app = pygeoapi(urls["pygeoapi"], wms)
    for server in servers.values():
        threading.Thread(target=server.serve_forever, daemon=True).start()
    print(json.dumps(urls), flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    main()
