<?xml version="1.0" encoding="UTF-8"?>
<FeatureCollection numberMatched="2" numberReturned="2" xmlns="http://www.opengis.net/wfs/2.0" xmlns:gml="http://www.opengis.net/gml/3.2">
<member><plots gml:id="plots.1"><name>Café</name><height>12.5</height><shape><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326"><gml:exterior><gml:LinearRing><gml:posList srsDimension="2">52 4 52 5 53 5 52 4</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></shape></plots></member>
<member><plots gml:id="plots.2"><shape><gml:Curve><gml:segments><gml:Arc><gml:posList>52 4 53 5 52 6</gml:posList></gml:Arc><gml:LineStringSegment><gml:coordinates>52,6 51,7</gml:coordinates></gml:LineStringSegment></gml:segments></gml:Curve></shape></plots></member>
</FeatureCollection>
