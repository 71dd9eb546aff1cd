#!/usr/bin/env python3
"""Writes epsg.tsv.gz and egm96.bin.gz beside this file, from an installed PROJ (libproj, proj-data)."""

import ctypes
import ctypes.util
import gzip
import math
import sqlite3
import struct
import sys
from pathlib import Path

PROJ_DATA = Path(sys.argv[1] if len(sys.argv) > 1 else "/usr/share/proj")
WGS84_DATUM = 6326
ARC_SECOND = math.pi / 648000
ELLIPSOID_OF = {"+datum=WGS84": "+ellps=WGS84", "+datum=NAD83": "+ellps=GRS80", "+datum=NAD27": "+ellps=clrk66"}
NOT_PROJECTION = ("+towgs84", "+nadgrids", "+geoid", "+no_defs", "+type", "+wktext", "+vunits", "+vto_meter")

db = sqlite3.connect(f"file:{PROJ_DATA}/proj.db?mode=ro", uri=True)
db.row_factory = sqlite3.Row
proj = ctypes.CDLL(ctypes.util.find_library("proj"))
proj.proj_create.restype = ctypes.c_void_p
proj.proj_as_proj_string.restype = ctypes.c_char_p
proj.proj_log_level(None, 0)


def epsg(table, where="1"):
    return db.execute(f"select * from {table} where auth_name = 'EPSG' and {where} order by code + 0").fetchall()


def grouped(query):
    groups = {}
    for table, code, *rest in db.execute(query):
        groups.setdefault((table, int(code)), []).append(rest)
    return groups


UNITS = {row["code"]: row["conv_factor"] for row in epsg("unit_of_measure")}
GEODETIC = {row["code"]: row for row in epsg("geodetic_crs")}
AXES = grouped(
    "select 'cs', coordinate_system_code, orientation, uom_code, name from axis"
    " where coordinate_system_auth_name = 'EPSG' order by coordinate_system_order"
)
ALIASES = grouped("select table_name, code, alt_name, source from alias_name where auth_name = 'EPSG'")
AREAS = grouped(
    "select object_table_name, object_code, west_lon, south_lat, east_lon, north_lat, name from usage"
    " join extent on extent.auth_name = extent_auth_name and extent.code = extent_code"
    " where object_auth_name = 'EPSG' and west_lon is not null"
)


def area(table, code):
    *bounds, name = AREAS.get((table, code), [[-180, -90, 180, 90, ""]])[0]
    return ",".join(f"{value:g}" for value in bounds), name


def projection(code):
    crs = ctypes.c_void_p(proj.proj_create(None, f"EPSG:{code}".encode()))
    text = proj.proj_as_proj_string(None, crs, 1, None) if crs else None
    words = [ELLIPSOID_OF.get(word, word) for word in (text or b"").decode().split()]
    return " ".join(word for word in words if not word.startswith(NOT_PROJECTION))


def systems():
    for table in ("geodetic_crs", "projected_crs"):
        for row in epsg(table):
            base = row if table == "geodetic_crs" else GEODETIC[row["geodetic_crs_code"]]
            axes = AXES["cs", row["coordinate_system_code"]]
            flags = "d" * row["deprecated"] + "h" * (len(axes) == 3)
            flags += "n" * axes[0][2].lower().startswith(("northing", "geodetic latitude"))
            # Sexagesimal units have no factor; files hold such coordinates as degrees.
            unit = UNITS[axes[0][1]] or math.pi / 180
            esri = [name for name, source in ALIASES.get((table, row["code"]), []) if source == "ESRI"]
            definition = projection(row["code"])
            # A PROJ string loses some mirrored axes, and proj4rs ignores +guam: better no answer than a wrong one.
            mirrored = axes[0][0] != axes[1][0] and {axes[0][0], axes[1][0]} & {"west", "south"}
            if "+guam" in definition or (mirrored and "+axis" not in definition):
                definition = ""
            yield ("crs", row["code"], row["name"], *area(table, row["code"]), flags, "|".join(esri), base["datum_code"], unit, definition)
    for row in epsg("compound_crs"):
        parts = row["horiz_crs_code"], row["vertical_crs_code"]
        yield ("compound", row["code"], row["name"], *area("compound_crs", row["code"]), "d" * row["deprecated"], *parts)
    for row in epsg("vertical_crs"):
        direction, unit, _ = AXES["cs", row["coordinate_system_code"]][0]
        yield ("vertical", row["code"], row["name"], UNITS[unit] * (-1 if direction == "down" else 1))
    for row in sorted(epsg("geodetic_datum"), key=lambda row: row["deprecated"]):
        aliases = [name for name, _ in ALIASES.get(("geodetic_datum", row["code"]), [])]
        yield ("datum", row["code"], "|".join([row["name"], *aliases]))


def helmert(row):
    """Position-vector parameters in metres, arc seconds and parts per million, about the geocentre."""

    def scaled(names, unit):
        return [(row[name] or 0) * UNITS.get(row[unit + "_uom_code"], 0) for name in names]

    t = scaled(("tx", "ty", "tz"), "translation")
    r = scaled(("rx", "ry", "rz"), "rotation")
    p = scaled(("px", "py", "pz"), "pivot")
    (s,) = scaled(("scale_difference",), "scale_difference")
    if row["method_code"] in (9607, 9636):
        r = [-angle for angle in r]
    turn = [r[1] * p[2] - r[2] * p[1], r[2] * p[0] - r[0] * p[2], r[0] * p[1] - r[1] * p[0]]
    t = [t[i] + p[i] - (1 + s) * (p[i] + turn[i]) for i in range(3)]
    return [*t, *(angle / ARC_SECOND for angle in r), s * 1e6]


def shifts():
    """For each datum its shifts to WGS 84; where it has none, those to a datum that EPSG equates with it."""
    superseded = "select superseded_code from supersession where superseded_table_name = 'helmert_transformation'"
    superseded += " and replacement_table_name = 'helmert_transformation' and same_source_target_crs"
    where = f"not deprecated and method_code in (9603, 9606, 9607, 9636) and code not in ({superseded})"
    steps = []
    for row in epsg("helmert_transformation_table", where):
        source, target = (GEODETIC[row[end + "_crs_code"]]["datum_code"] for end in ("source", "target"))
        rest = row["name"], 999 if row["accuracy"] is None else row["accuracy"], area("helmert_transformation", row["code"])[0]
        steps += [(source, target, *rest, helmert(row)), (target, source, *rest, [-value for value in helmert(row)])]
    direct = [step for step in steps if step[1] == WGS84_DATUM and step[0] != WGS84_DATUM]
    served = {step[0] for step in direct} | {WGS84_DATUM}
    equated = {step[0]: step[3] for step in direct if not any(step[5])}
    indirect = [(*s[:3], s[3] + equated[s[1]], *s[4:]) for s in steps if s[0] not in served and s[1] in equated]
    found = direct + indirect
    # A datum that differs from another only in its prime meridian takes the other's shifts.
    for row in epsg("other_transformation", "method_code = 9601 and not deprecated"):
        source, target = (GEODETIC[row[end + "_crs_code"]]["datum_code"] for end in ("source", "target"))
        if all(step[0] != source for step in found):
            found += [(source, *step[1:]) for step in found if step[0] == target]
    for datum, _, name, accuracy, bounds, values in found:
        yield ("shift", datum, name, f"{accuracy:g}", bounds, ",".join(f"{value + 0.0:.10g}" for value in values))


def geoid():
    """Centimetres from (-180, -90), less the plane through three earlier neighbours, zigzag and varint coded."""
    gtx = (PROJ_DATA / "egm96_15.gtx").read_bytes()
    assert struct.unpack_from(">4d2i", gtx) == (-90, -180, 0.25, 0.25, 721, 1440)
    values = [round(100 * value) for value in struct.unpack_from(f">{721 * 1440}f", gtx, 40)]
    padded, out = [0] * 1441 + values, bytearray()
    for i, value in enumerate(values, 1441):
        residual = value - (padded[i - 1] + padded[i - 1440] - padded[i - 1441])
        code = 2 * residual if residual >= 0 else -2 * residual - 1
        while code >= 128:
            out.append(code & 127 | 128)
            code >>= 7
        out.append(code)
    return bytes(out)


table = "".join("\t".join(map(str, row)) + "\n" for row in [*systems(), *shifts()])
for name, data in (("epsg.tsv.gz", table.encode()), ("egm96.bin.gz", geoid())):
    Path(__file__).with_name(name).write_bytes(gzip.compress(data, mtime=0))
