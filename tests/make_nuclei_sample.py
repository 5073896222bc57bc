"""Draw the sample that the window opens on: python -m tests.make_nuclei_sample

The nuclei differ widely in brightness, so that q decides which of them are found.
"""

import imageio.v3 as iio
import numpy as np
from scipy import ndimage

from entrolens.files.bundled import RESOURCES

HEIGHT, WIDTH = 600, 500
NUCLEI, RADIUS = 28, 27
BACKGROUND, DIMMEST, BRIGHTEST = 40, 100, 215


def draw(seed=0):
    random = np.random.default_rng(seed)

    def texture(sigma):
        smooth = ndimage.gaussian_filter(random.normal(size=(HEIGHT, WIDTH)), sigma)
        return smooth / smooth.std()

    centres = []
    while len(centres) < NUCLEI:
        centre = random.uniform(RADIUS, (HEIGHT - RADIUS, WIDTH - RADIUS))
        if all(np.hypot(*(centre - other)) > 2.35 * RADIUS for other in centres):
            centres.append(centre)
    image = BACKGROUND + 16 * np.tanh(0.7 * texture(45) + 0.35 * texture(6))
    chromatin, wobble = 1 + 0.06 * texture(1.6) + 0.04 * texture(5), 0.025 * texture(9)
    rows, columns = np.mgrid[:HEIGHT, :WIDTH]
    for (y, x), brightness in zip(centres, np.geomspace(DIMMEST, BRIGHTEST, NUCLEI), strict=True):
        angle, size, stretch = random.uniform((0, 0.8 * RADIUS, 1), (np.pi, 1.05 * RADIUS, 1.22))
        turned = (columns - x + 1j * (rows - y)) * np.exp(1j * angle)
        reach = np.hypot(turned.real / stretch, turned.imag * stretch) / size + wobble
        image = np.where(reach < 1, brightness * chromatin * (1.06 - 0.16 * reach**2), image)
    noisy = random.normal(ndimage.gaussian_filter(image, 1.1), 2)
    return noisy.round().clip(0, 255).astype(np.uint8)


if __name__ == "__main__":
    iio.imwrite(RESOURCES / "samples" / "nuclei.png", draw())
