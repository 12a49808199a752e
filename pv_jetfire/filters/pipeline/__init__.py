"""What every algorithm needs in a VTK pipeline, alone or under MPI."""
