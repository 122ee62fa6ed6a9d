import { Cursor } from "../cursor.js";
import { Unsupported } from "../problems.js";

const SHAPES = [
  "Point",
  "LineString",
  "Polygon",
  "MultiPoint",
  "MultiLineString",
  "MultiPolygon",
  "GeometryCollection",
];
/** By the thousands of a shape's code: XY, XYZ, XYM and XYZM. */
const DIMENSIONS = [2, 3, 3, 4];

interface GeoJson {
  type: string;
  coordinates?: unknown[];
  geometries?: GeoJson[];
}

/** Turns well-known binary into GeoJSON. */
export function geometryOf(bytes: Buffer): GeoJson {
  return readShape(new Cursor(bytes));
}

function readShape(cursor: Cursor): GeoJson {
  const isLittleEndian = cursor.byte() === 1;
  const integer = (): number => cursor.view.getUint32(cursor.skip(4), isLittleEndian);
  const several = <T>(read: () => T, count = integer()): T[] => {
    const items: T[] = [];
    while (items.length < count) items.push(read());
    return items;
  };
  const code = integer();
  const type = SHAPES[(code % 1000) - 1];
  const dimensions = DIMENSIONS[Math.floor(code / 1000)];
  if (!type || !dimensions) throw new Unsupported(`the geometry with the code ${code}`);
  const point = (): number[] =>
    several(() => cursor.view.getFloat64(cursor.skip(8), isLittleEndian), dimensions);
  switch (type) {
    case "Point":
      return { type, coordinates: point() };
    case "LineString":
      return { type, coordinates: several(point) };
    case "Polygon":
      return { type, coordinates: several(() => several(point)) };
    case "GeometryCollection":
      return { type, geometries: several(() => readShape(cursor)) };
    default:
      return { type, coordinates: several(() => readShape(cursor).coordinates) };
  }
}
