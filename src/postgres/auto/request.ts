import type { Models } from "../../model/collect.js";

/** A promise lets the models load while moult connects. */
export type ModelSource = Models | Promise<Models>;

/** Keeps models that fail to load while moult connects from being an unhandled rejection. */
export function holdRejection(models: ModelSource): void {
  Promise.resolve(models).catch(() => {});
}
