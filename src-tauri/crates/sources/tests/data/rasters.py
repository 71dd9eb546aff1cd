#!/usr/bin/env python3
"""Prints rasters.jsonl: what GDAL reads in each raster under a folder. Needs GDAL's Python bindings.

usage: rasters.py FOLDER
"""
import json
import pathlib
import sys

import numpy as np
from osgeo import gdal, osr

gdal.UseExceptions()
folder = pathlib.Path(sys.argv[1])
wgs84 = osr.SpatialReference()
wgs84.SetFromUserInput("CRS:84")

for path in sorted([*folder.rglob("*.tif"), *folder.rglob("*.png")]):
    raster = gdal.Open(str(path))
    size = [raster.RasterXSize, raster.RasterYSize]
    every = [raster.GetRasterBand(number + 1) for number in range(raster.RasterCount)]
    bands = [band for band in every if band.GetColorInterpretation() != gdal.GCI_AlphaBand]
    crs = raster.GetSpatialRef() or wgs84
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    to_degrees = osr.CoordinateTransformation(crs, wgs84)

    def covered(*window):
        """Where any band has data, and alpha allows it."""
        mask = np.any([band.GetMaskBand().ReadAsArray(*window) > 0 for band in bands], axis=0)
        return mask & (every[-1].ReadAsArray(*window) > 0) if len(bands) < len(every) else mask

    # The window of up to 400² that has the most data, by its first band, out of a lattice of them.
    span = [min(400, side) for side in size]
    starts = [sorted({(side - part) * step // 8 for step in (4, 0, 1, 2, 3, 5, 6, 7, 8)}) for side, part in zip(size, span)]
    window = max(([x, y, *span] for x in starts[0] for y in starts[1]), key=lambda w: (covered(*w) & (bands[0].ReadAsArray(*w) != 0)).sum())
    mask = covered(*window)
    # Each sample counts by its place, so that a shifted or mirrored picture has another sum.
    weights = 1 + (np.arange(span[0]) * 3 + np.arange(span[1])[:, None] * 7) % 11
    sums = [float((band.ReadAsArray(*window).astype("f8") * weights)[mask].sum()) for band in bands]

    rows, columns = np.nonzero(mask)
    pixels = [(window[0] + int(columns[at]), window[1] + int(rows[at])) for at in (len(rows) // 5, len(rows) * 3 // 4)]
    points = []
    for x, y in pixels + [(x, y) for x in (1, size[0] - 2) for y in (1, size[1] - 2)]:
        lon, lat, _ = to_degrees.TransformPoint(*gdal.ApplyGeoTransform(raster.GetGeoTransform(), x + 0.5, y + 0.5))
        samples = [float(band.ReadAsArray(x, y, 1, 1)[0, 0]) for band in bands]
        values = [
            None if sample == band.GetNoDataValue() and band.DataType != gdal.GDT_Byte
            else sample * (band.GetScale() or 1) + (band.GetOffset() or 0)
            for sample, band in zip(samples, bands)
        ]
        points.append({"pixel": [x, y], "place": [round(lon, 9), round(lat, 9)], "values": values if covered(x, y, 1, 1).any() else None})

    lossy = any(word in (raster.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") or "") for word in ("JPEG", "WEBP"))
    facts = {"file": path.relative_to(folder).as_posix(), "size": size, "lossy": lossy, "window": window, "covered": int(mask.sum()), "sums": sums, "points": points}
    print(json.dumps(facts, separators=(",", ":")))
