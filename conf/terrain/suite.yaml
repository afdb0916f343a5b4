_target_: harness.terrains.suite.SuiteCourse
course: obstacles  # or stairs, gaps, stones, slope, rough, platforms, parkour, barkour
level: null  # 0 to 16; null chooses each trial's from those before it
