import { type EnumType, enumType } from "../../../model/declarations/types.js";
import type { SchemaObject } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";
import type { Methods, ObjectName } from "./builder.js";
import { oneWay } from "./command.js";
import { callOf, type Recorder } from "./recorder.js";

function isEnumType(type: EnumType | ObjectName): type is EnumType {
  return typeof type === "object" && "labels" in type;
}

export function enumMethods(recorder: Recorder): Methods<"Enum"> {
  function objectsOf(type: EnumType | ObjectName, labels: readonly string[] = []): SchemaObject[] {
    if (isEnumType(type)) return recorder.declared.enum(type);
    const { schema, name } = recorder.named(type);
    return recorder.declared.enum(enumType(name, labels, { schema }));
  }

  return {
    createEnum(type: EnumType | ObjectName, labels?: readonly string[]) {
      recorder.change("createEnum()", [], objectsOf(type, labels));
    },
    addEnumLabel(name, label, position) {
      const before = position && "before" in position ? ` BEFORE ${quoteText(position.before)}` : "";
      const after = position && "after" in position ? ` AFTER ${quoteText(position.after)}` : "";
      const sql = `ALTER TYPE ${recorder.qualified(name)} ADD VALUE ${quoteText(label)}${before}${after}`;
      recorder.add(oneWay(callOf("addEnumLabel", name, label), [sql]));
    },
    renameEnumLabel(name, label, to) {
      recorder.rename(callOf("renameEnumLabel", name, label), [label, to], (text) => ({
        source: `ALTER TYPE ${recorder.qualified(name)} RENAME VALUE ${quoteText(text)}`,
        target: quoteText(text),
      }));
    },
    renameEnum(name, to) {
      recorder.renameObject(callOf("renameEnum", name), "TYPE", name, [recorder.named(name).name, to]);
    },
    dropEnum(type: EnumType | ObjectName, labels?: readonly string[]) {
      if (labels || isEnumType(type)) recorder.change("dropEnum()", objectsOf(type, labels), []);
      else recorder.dropByName(callOf("dropEnum", type), { kind: "enum", subject: recorder.named(type) });
    },
  };
}
