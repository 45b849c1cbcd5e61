export const EARTH_RADIUS_KM = 6371;

export const DEPOTS = Object.freeze([
  { name: 'Hamburg', position: [9.99, 53.55] },
  { name: 'Lyon', position: [4.84, 45.76] },
  { name: 'Zaragoza', position: [-0.89, 41.65] },
  { name: 'Brno', position: [16.61, 49.2] },
]);
