# An x,z profile, or a row of a height grid. See docs/terrains.md.
_target_: harness.terrains.TerrainFile
path: ???
