// Lays a track out on a flat sheet, north up, with the same scale both ways.

const METRES_PER_DEGREE = 111_195;
/** A unit that stands still must not have its jitter blown up to fill the sheet. */
const LEAST_SPAN_M = 200;

export interface Drawing {
  points: { x: number; y: number }[];
  /** A round distance, and how long it is on the sheet. */
  bar: { label: string; length: number };
}

export function draw(track: { lat: number; lon: number }[], width: number, height: number, margin: number): Drawing {
  const middle = track.reduce((sum, { lat }) => sum + lat, 0) / track.length;
  const shrink = Math.cos((middle * Math.PI) / 180);
  const start = track[0]?.lon ?? 0;
  // Longitudes count from the first, the short way round, so that the date line makes no jump.
  const east = track.map(({ lon }) => (((lon - start + 540) % 360) - 180) * shrink * METRES_PER_DEGREE);
  const north = track.map(({ lat }) => lat * METRES_PER_DEGREE);
  const extent = (values: number[]): { centre: number; span: number } => {
    const low = Math.min(...values);
    const high = Math.max(...values);
    return { centre: (low + high) / 2, span: Math.max(high - low, LEAST_SPAN_M) };
  };
  const across = extent(east);
  const up = extent(north);
  const scale = Math.min((width - 2 * margin) / across.span, (height - 2 * margin) / up.span);
  const most = width / 5 / scale;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * ([5, 2].find((step) => step * power <= most) ?? 1);
  return {
    points: east.map((x, index) => ({
      x: width / 2 + (x - across.centre) * scale,
      y: height / 2 - ((north[index] ?? 0) - up.centre) * scale,
    })),
    bar: { label: metres >= 1000 ? `${metres / 1000} km` : `${metres} m`, length: metres * scale },
  };
}
