"""Frames of video and infrared cameras."""
