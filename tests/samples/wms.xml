<?xml version="1.0" encoding="UTF-8"?>
<WMS_Capabilities version="1.3.0" xmlns="http://www.opengis.net/wms" xmlns:xlink="http://www.w3.org/1999/xlink">
<Service><Title>Café</Title><MaxWidth>2048</MaxWidth></Service>
<Capability><Request><GetMap><Format>image/png</Format><DCPType><HTTP><Get><OnlineResource xlink:href="http://127.0.0.1/wms?"/></Get></HTTP></DCPType></GetMap></Request>
<Layer><CRS>EPSG:4326</CRS><CRS>EPSG:28992</CRS><BoundingBox CRS="EPSG:28992" minx="0" miny="300000" maxx="280000" maxy="625000"/>
<Layer queryable="1"><Name>plots</Name><Title>Plots</Title><BoundingBox CRS="EPSG:4326" minx="52" miny="4" maxx="53" maxy="5"/>
<Dimension name="time" units="ISO8601" default="2020-01-01">2020-01-01/2021-01-01/P1M</Dimension>
<Style><Name>plain</Name></Style><MinScaleDenominator>100</MinScaleDenominator></Layer></Layer></Capability>
</WMS_Capabilities>
