import { type EnumType, enumType } from "../../model/types.js";
import type { SchemaObject } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";
import type { Methods, ObjectName } from "./builder.js";
import { oneWay } from "./command.js";
import { callOf, GIVE_DEFINITION, type Recorder } from "./recorder.js";

export function enumMethods(record: Recorder): Methods<"Enum"> {
  function enumObjects(type: EnumType | ObjectName, labels: readonly string[] = []): SchemaObject[] {
    if (typeof type === "object" && "labels" in type) return record.declared.enum(type);
    const { schema, name } = record.named(type);
    return record.declared.enum(enumType(name, labels, { schema }));
  }

  return {
    createEnum(type: EnumType | ObjectName, labels?: readonly string[]) {
      record.change("createEnum()", [], enumObjects(type, labels));
    },
    addEnumLabel(name, label, position) {
      const before = position && "before" in position ? ` BEFORE ${quoteText(position.before)}` : "";
      const after = position && "after" in position ? ` AFTER ${quoteText(position.after)}` : "";
      record.add(
        oneWay(callOf("addEnumLabel", name, label), [
          `ALTER TYPE ${record.qualified(name)} ADD VALUE ${quoteText(label)}${before}${after}`,
        ]),
      );
    },
    renameEnumLabel(name, label, to) {
      record.rename(callOf("renameEnumLabel", name, label), [label, to], (text) => ({
        source: `ALTER TYPE ${record.qualified(name)} RENAME VALUE ${quoteText(text)}`,
        target: quoteText(text),
      }));
    },
    renameEnum(name, to) {
      record.renameObject(callOf("renameEnum", name), "TYPE", name, [record.named(name).name, to]);
    },
    dropEnum(type: EnumType | ObjectName, labels?: readonly string[]) {
      if (labels || (typeof type === "object" && "labels" in type))
        record.change("dropEnum()", enumObjects(type, labels), []);
      else record.add(oneWay(callOf("dropEnum", type), [`DROP TYPE ${record.qualified(type)}`], GIVE_DEFINITION));
    },
  };
}
