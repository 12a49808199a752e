"""Which triangles a ray meets, in numpy or through Embree."""
