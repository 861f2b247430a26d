"""Prints the milliseconds that OpenCV takes to do to a 1080i field what `rescan` does.

    warp.py ZOOM DEGREES
"""

import math
import statistics
import sys
import time

import cv2
import numpy

WIDTH, LINES = 1920, 540


def milliseconds(zoom: float, degrees: float) -> float:
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    # The lines of a field are two rows apart.
    turn = numpy.array([[cosine, 2 * sine], [-sine / 2, cosine]]) / zoom
    centre = numpy.array([WIDTH - 1, LINES - 1]) / 2
    matrix = numpy.column_stack([turn, centre - turn @ centre])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP

    planes = numpy.random.default_rng(1).random((3, LINES, WIDTH), dtype=numpy.float32)
    warped, times = numpy.ones_like(planes), []
    for _ in range(60):
        start = time.perf_counter()
        for plane, out in zip(planes, warped):
            cv2.warpAffine(plane, matrix, (WIDTH, LINES), out, flags)
        times.append(time.perf_counter() - start)
    return statistics.median(times) * 1e3


cv2.setNumThreads(1)
print(milliseconds(float(sys.argv[1]), float(sys.argv[2])))
