"""RVM, the review format of AVEVA E3D and PDMS."""
