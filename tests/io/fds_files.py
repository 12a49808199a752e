"""Small FDS results, laid out as FDS's dump.f90 writes them."""

import struct

import numpy as np

GHOST = 7777.0  # in the layer of a cell-centred slice that lies outside it
UNITS = {"HRRPUV": "kW/m3", "TEMPERATURE": "C", "DENSITY": "kg/m3"}


class FDSRun:
    """Add meshes and then slices; `path` is always a whole .smv file."""

    def __init__(self, folder, order="<", old=False):
        self.path, self.order, self.old = folder / "run.smv", order, old
        self.meshes, self.files = [], []
        self.path.write_text("TITLE\n GRID\n\nINPF\n run.fds\n\n")

    def add(self, *lines):
        with self.path.open("a") as file:
            file.write("\n".join(lines) + "\n")

    def mesh(self, x, y, z, obstructions=()):
        """Nodes in m, and obstructions as six node indices each."""
        self.meshes.append([np.array(nodes, dtype=float) for nodes in (x, y, z)])
        name = "" if self.old else f"   Mesh {len(self.meshes)}"
        self.add(f"GRID{name}", f" {len(x) - 1} {len(y) - 1} {len(z) - 1} 0", "")
        self.add("PDIM", f" {x[0]} {x[-1]} {y[0]} {y[-1]} {z[0]} {z[-1]} 0 0 0", "")
        for axis, nodes in zip("XYZ", (x, y, z)):
            rows = [f"{index:5d}{node:14.5f}" for index, node in enumerate(nodes)]
            self.add(f"TRN{axis}", "    1", "    0 0.5 0.5", *rows, "")
        self.add("OBST", f" {len(obstructions)}", *[" 0 0 0 0 0 0 1 ! OBST"] * len(obstructions))
        self.add(*(" " + " ".join(map(str, box)) + " -1 -1" for box in obstructions), "")
        return self

    def _record(self, data):
        length = struct.pack(f"{self.order}i", len(data))
        return length + data + length

    def slice(self, quantity, field, times=(0, 1), mesh=0, box=None, centred=False):
        """`field` is a number, or a function of x, y, z and the time."""
        nodes = self.meshes[mesh]
        box = box or [end for axis in nodes for end in (0, len(axis) - 1)]
        file = self.path.with_name(f"run_{len(self.files) + 1}.sf")
        self.files.append(file)
        unit, extent = UNITS.get(quantity, "mol/mol"), "".join(f"{end:6d}" for end in box)
        details = "" if self.old else f" # STRUCTURED %Near & far &{extent} !  1  {centred:d}  0"
        keyword = "SLCC" if centred else "SLCF"
        self.add(f"{keyword}{mesh + 1:6d}{details}", f" {file.name}", f" {quantity}", " q")
        self.add(f" {unit}")
        data = [text.ljust(30).encode() for text in (quantity, "q", unit)]
        data.append(struct.pack(f"{self.order}6i", *box))
        if centred:  # cell i lies between nodes i - 1 and i
            nodes = [np.append(axis[0], (axis[1:] + axis[:-1]) / 2) for axis in nodes]
        xs, ys, zs = (axis[a : b + 1] for axis, a, b in zip(nodes, box[::2], box[1::2]))

        def value(x, y, z, time):
            if centred and (x == xs[0] or z == zs[0] or (y == ys[0] and len(ys) > 1)):
                return GHOST
            return field(x, y, z, time) if callable(field) else field

        for time in times:
            values = [value(x, y, z, time) for z in zs for y in ys for x in xs]
            data.append(struct.pack(f"{self.order}f", time))
            data.append(struct.pack(f"{self.order}{len(values)}f", *values))
        file.write_bytes(b"".join(map(self._record, data)))
        return self
