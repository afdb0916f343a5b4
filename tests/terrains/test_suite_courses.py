import hashlib

import numpy as np
import pytest

from harness.core import BadInput, make_task
from harness.terrains import Gaps, Obstacles, Platforms, Rough, Slope, Stairs, Stones
from harness.terrains.suite import COURSES, SuiteCourse


@pytest.mark.parametrize("generator", [Obstacles, Stairs, Gaps, Stones, Slope, Rough, Platforms])
def test_up_to_level_8_a_course_is_the_terrain_of_its_name(generator):
    for level in (0, 5, 8):
        ours, theirs = SuiteCourse(generator.__name__.lower(), level).generate(3), generator(level).generate(3)
        assert np.array_equal(ours.x, theirs.x) and np.array_equal(ours.z, theirs.z)
    with pytest.raises(BadInput, match="from 0 to 8"):
        generator(9)


def test_version_1_never_changes_and_every_course_of_it_makes_a_task(cheetah):
    digest = hashlib.sha256()
    for course in COURSES:
        for level in range(17):
            terrain = SuiteCourse(course, level).generate(1000 + level)
            assert make_task(cheetah, terrain).goal_x > 2
            digest.update(np.round(1e4 * np.array([terrain.x, terrain.z]) + 0.123).astype("<i8").tobytes())
    assert digest.hexdigest()[:16] == "664fea35c820370d"


def test_parkour_and_barkour_have_their_sources_sizes_at_level_8():
    def pit(terrain):
        return np.ptp(terrain.x[terrain.z < -0.5])

    parkour, barkour = (SuiteCourse(name, 8, leg_length=0.42).generate(0) for name in ("parkour", "barkour"))
    assert (parkour.z[2], pit(parkour), parkour.z[-1]) == pytest.approx((0.4, 0.8, 0.45))
    top = barkour.z.argmax()
    slope = np.degrees(np.arctan(barkour.z[top] / (barkour.x[top] - barkour.x[top - 1])))
    assert (barkour.z[0], slope, pit(barkour), barkour.z[-1]) == pytest.approx((0.1, 30, 0.5, 0.1))


def test_a_course_scales_with_the_legs_and_its_top_obstacles_are_never_both_valleys():
    small, large = SuiteCourse("stairs", 4).generate(0), SuiteCourse("stairs", 4, leg_length=0.808).generate(0)
    assert np.allclose([large.x, large.z], [2 * small.x, 2 * small.z])
    assert min(SuiteCourse("obstacles", 16).generate(seed).z.max() for seed in range(30)) >= 1.2 - 1e-9
