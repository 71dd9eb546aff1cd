<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-tegel-project">
    <comment>Tegel project</comment>
    <icon name="tegel"/>
    <sub-class-of type="application/vnd.sqlite3"/>
    <glob pattern="*.tegel"/>
    <magic priority="70">
      <match type="string" offset="0" value="SQLite format 3">
        <match type="string" offset="68" value="Tegl"/>
      </match>
    </magic>
  </mime-type>
  <mime-type type="application/vnd.maxar.archive.3tz+zip">
    <comment>3D Tiles archive</comment>
    <icon name="tegel"/>
    <sub-class-of type="application/zip"/>
    <glob pattern="*.3tz"/>
  </mime-type>
</mime-info>
