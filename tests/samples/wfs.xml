<?xml version="1.0" encoding="UTF-8"?>
<WFS_Capabilities version="2.0.0" xmlns="http://www.opengis.net/wfs/2.0" xmlns:ows="http://www.opengis.net/ows/1.1" xmlns:xlink="http://www.w3.org/1999/xlink">
<ows:OperationsMetadata><ows:Operation name="GetFeature"><ows:DCP><ows:HTTP><ows:Get xlink:href="http://127.0.0.1/wfs?"/></ows:HTTP></ows:DCP></ows:Operation>
<ows:Constraint name="CountDefault"><ows:DefaultValue>1000</ows:DefaultValue></ows:Constraint></ows:OperationsMetadata>
<FeatureTypeList><FeatureType><Name>plots</Name><Title>Café</Title><DefaultCRS>urn:ogc:def:crs:EPSG::28992</DefaultCRS>
<ows:WGS84BoundingBox><ows:LowerCorner>4 52</ows:LowerCorner><ows:UpperCorner>5 53</ows:UpperCorner></ows:WGS84BoundingBox></FeatureType></FeatureTypeList>
</WFS_Capabilities>
