export function addTo<K, V>(groups: Map<K, V[]>, key: K, value: V): void {
  const group = groups.get(key);
  if (group) group.push(value);
  else groups.set(key, [value]);
}

export function groupBy<K, V>(items: Iterable<V>, keyOf: (item: V) => K): Map<K, V[]> {
  const groups = new Map<K, V[]>();
  for (const item of items) addTo(groups, keyOf(item), item);
  return groups;
}

/** `flatMap` for what runs once for each object: the built-in one takes several times as long. */
export function gather<T, R>(items: Iterable<T>, resultsOf: (item: T) => readonly R[]): R[] {
  const results: R[] = [];
  for (const item of items) for (const result of resultsOf(item)) results.push(result);
  return results;
}
