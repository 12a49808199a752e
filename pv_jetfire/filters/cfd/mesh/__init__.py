"""A CFD result's cells, and the space that they stand for."""
