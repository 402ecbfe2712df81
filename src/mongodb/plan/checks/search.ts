import type { JsonObject } from "../../schema/objects.js";

/** An aggregation that finds the documents which are in a plan's way, or which it puts at risk. */
export interface Search {
  /** By its name before the plan runs. */
  collection: string;
  pipeline: JsonObject[];
  collation?: JsonObject;
  /** Its results are groups of documents, each with a `count` and some `ids`. */
  isGrouped?: true;
  /** A search that finds all that this one does. If that finds nothing, this one need not run. */
  within?: Search;
}

export const SHOWN_IDS = 5;

export interface Found {
  count: number;
  /** Of the first few, as mongosh writes them. */
  ids: string[];
}

/** Documents that a step would fail on. */
export interface Obstacle {
  /** The id of the object. */
  object: string;
  search: Search;
  /** It follows "3 documents of shop.items". */
  problem: string;
  hint: string;
}

/** Data that a step destroys. An object has one loss at most. */
export interface Loss {
  /** The id of the object. */
  object: string;
  /** `expires` is what the server deletes later by itself. */
  how: "drops" | "rounds" | "expires";
  /** It follows the object's name. */
  consequence: string;
  /** Left out if the documents cannot be counted. */
  search?: Search;
}

export interface Checks {
  obstacles: Obstacle[];
  losses: Loss[];
}

export type Findings = ReadonlyMap<Search, Found>;
