import { parallelMap } from 'rxjs-parallel';

function invert(image: ImageData): ImageData {
  for (let at = 0; at < image.data.length; at++) if (at % 4 < 3) image.data[at] ^= 255;
  return image;
}

export const inverted = parallelMap(invert, { transfer: true });
