"""A flame, measured on video or infrared frames."""
