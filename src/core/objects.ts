/**
 * What a schema object has in every back end. It is plain JSON, and each back end adds the attributes of its kinds.
 * The models, the snapshot and the live database are all described by such objects.
 */
export interface BaseObject {
  kind: string;
  comment?: string;
  /** What a model says about how to reach the object, such as its former name. Recorded, but never compared. */
  hints?: object;
  /** What only the live database knows about the object. Neither recorded nor compared. */
  observed?: object;
}

/** Objects by id. An id starts with a prefix and a colon, as in `column:public.weather.wind`. */
export type ObjectsById<T extends BaseObject = BaseObject> = ReadonlyMap<string, T>;
