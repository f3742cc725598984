// Which part of the world a map shows, in Mercator's projection. Its x and y are in degrees of longitude.
const RADIAN = Math.PI / 180;
const FARTHEST_LAT = 85;
const METRES_A_DEGREE = 111_320;
const MOST_PIXELS_A_DEGREE = 400_000; // a pixel is then about 20 cm
const LEAST_FITTED_DEGREES = 0.02;

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
export const yOf = (lat) => Math.asinh(Math.tan(clamp(lat, -FARTHEST_LAT, FARTHEST_LAT) * RADIAN)) / RADIAN;
const latOf = (y) => Math.atan(Math.sinh(y * RADIAN)) / RADIAN;

export class Viewport {
  x = -96;
  y = yOf(38);
  scale = 10; // pixels a degree
  width = 0;
  height = 0;

  left = (x) => this.width / 2 + (x - this.x) * this.scale;
  top = (y) => this.height / 2 - (y - this.y) * this.scale;
  // Where a place is drawn, on whichever turn of the globe is nearest.
  pixel = ({ lat, lon }) => [this.left(lon + 360 * Math.round((this.x - lon) / 360)), this.top(yOf(lat))];
  metresAPixel = () => (METRES_A_DEGREE * Math.cos(latOf(this.y) * RADIAN)) / this.scale;

  box() {
    const [wide, tall] = [this.width, this.height].map((pixels) => pixels / 2 / this.scale);
    return { west: this.x - wide, east: this.x + wide, south: latOf(this.y - tall), north: latOf(this.y + tall) };
  }

  fit({ west, east, south, north }) {
    const [low, high] = [yOf(south), yOf(north)];
    const room = (pixels, degrees) => (0.85 * pixels) / Math.max(degrees, LEAST_FITTED_DEGREES);
    Object.assign(this, { x: (west + east) / 2, y: (low + high) / 2, scale: Math.min(room(this.width, east - west), room(this.height, high - low)) });
    this.zoom(1);
  }

  // Moves what is drawn right and down by so many pixels.
  pan(right, down) {
    this.x -= right / this.scale;
    this.x -= 360 * Math.round(this.x / 360);
    this.y = clamp(this.y + down / this.scale, yOf(-FARTHEST_LAT), yOf(FARTHEST_LAT));
  }

  // The place under the pixel stays there.
  zoom(factor, [left, top] = [this.width / 2, this.height / 2]) {
    const [right, down] = [left - this.width / 2, top - this.height / 2];
    this.pan(-right, -down);
    this.scale = clamp(this.scale * factor, this.width / 360, MOST_PIXELS_A_DEGREE);
    this.pan(right, down);
  }
}
