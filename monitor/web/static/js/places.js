// A place is a gauge or a catchment: `{ kind, id }`.

/** The place that an alarm, an alert or a warning is about, if any. */
export function placeOf({ gauge, catchment }) {
  if (gauge) return { kind: "gauge", id: gauge };
  return catchment ? { kind: "catchment", id: catchment } : null;
}

export const keyOf = (place) => place && `${place.kind}:${place.id}`;

/** A place's entry in the site, a snapshot or a frame. */
export function lookUp(holder, { kind, id }) {
  return holder[kind === "gauge" ? "gauges" : "catchments"].find((entry) => entry.id === id);
}
