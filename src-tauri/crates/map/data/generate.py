#!/usr/bin/env python3
"""Packs the countries of the npm package world-atlas for src/world.rs.

    npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz && ./generate.py package
"""
import json
import pathlib
import struct
import sys


def number(value):
    out = bytearray()
    while value >= 0x80:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes(out) + bytes([value])


def signed(value):
    return number(2 * value if value >= 0 else -2 * value - 1)


def sized(data):
    return number(len(data)) + data


def listed(items):
    return number(len(items)) + b"".join(items)


def pack(topology):
    (_, step), (_, south) = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = topology["arcs"]

    def is_pole(ring):
        """At 1:50m, Antarctica is a tiny ring round the pole, with the coast as its hole."""
        first = arcs[ring[0] if ring[0] >= 0 else ~ring[0]][0]
        return south + first[1] * step < -89.9

    countries, users = [], {}
    for country in topology["objects"]["countries"]["geometries"]:
        name = country["properties"]["name"]
        polygons = country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]
        polygons = [[ring for ring in rings if not is_pole(ring)] for rings in polygons]
        for arc in (arc for rings in polygons for ring in rings for arc in ring):
            users.setdefault(max(arc, ~arc), set()).add(name)
        shape = [listed([listed([signed(arc) for arc in ring]) for ring in rings]) for rings in polygons]
        countries.append(sized(name.encode()) + sized(country.get("id", "").encode()) + listed(shape))
    borders = [number(arc) for arc in sorted(users) if len(users[arc]) > 1]
    paths = [sized(b"".join(signed(dx) + signed(dy) for dx, dy in arc)) for arc in arcs]
    header = struct.pack("<4d", *topology["transform"]["scale"], *topology["transform"]["translate"])
    return header + listed(paths) + listed(countries) + listed(borders)


for scale in ("110m", "50m", "10m"):
    source = pathlib.Path(sys.argv[1], f"countries-{scale}.json")
    target = pathlib.Path(__file__).with_name(f"countries-{scale}.bin")
    target.write_bytes(pack(json.loads(source.read_text())))
