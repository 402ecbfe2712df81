/** What a callback gets beside the row. `moult/repo` adds its members. */
// biome-ignore lint/suspicious/noEmptyInterface: it is there to be augmented
export interface CallbackContext {}

/**
 * Run by the Repo inside the write's transaction. A callback may be async, and undoes the write by throwing.
 * `beforeInsert` and `beforeUpdate` change what is written by changing their first argument.
 */
export interface Callbacks<Row = Record<string, unknown>, Insert = Row, Update = Insert> {
  beforeInsert?(values: Insert, context: CallbackContext): void;
  afterInsert?(row: Row, context: CallbackContext): void;
  beforeUpdate?(changes: Update, row: Row, context: CallbackContext): void;
  afterUpdate?(row: Row, context: CallbackContext): void;
  beforeDelete?(row: Row, context: CallbackContext): void;
  afterDelete?(row: Row, context: CallbackContext): void;
}
