"""What several filters read in the same way: releases, obstacles and receivers."""
