# An x,z profile, or a line across a height grid, points, a mesh or an MJCF scene. See docs/terrains.md.
_target_: harness.terrains.TerrainFile
path: ???
