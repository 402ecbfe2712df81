/** A table, as a diagram shows it. */
export interface Entity {
  name: string;
  attributes: Attribute[];
  references: Reference[];
}

export interface Attribute {
  name: string;
  type: string;
  isPrimaryKey: boolean;
  isForeignKey: boolean;
  /** Unique by itself, through something other than the primary key. */
  isUnique: boolean;
}

/** A foreign key. */
export interface Reference {
  /** The name of the entity that it points at. */
  parent: string;
  columns: readonly string[];
  /** Every row has a parent. */
  isRequired: boolean;
  /** No two rows have the same parent. */
  isUnique: boolean;
}
