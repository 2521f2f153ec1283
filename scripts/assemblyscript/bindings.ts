// Writes the TypeScript side of a kernel module from what the compiler knows, so that the two cannot disagree.
import {
  type Class,
  ClassPrototype,
  type DeclaredElement,
  type FunctionPrototype,
  type Program,
  type PropertyPrototype,
  type Type,
} from "assemblyscript";

/** How a `DataView` reads and writes each type of field. A reference to a struct is a `usize`. */
const ACCESSORS: Record<string, string> = { i32: "Int32", u32: "Uint32", usize: "Uint32", f32: "Float32" };

const PREAMBLE = `/** The address of a struct. The brand keeps one kind from being passed for another. */
export type Address<Name extends keyof Structs> = number & { readonly struct: Name };

export interface StructLayout<Fields> {
  bytes: number;
  read(view: DataView, at: number): Fields;
  write(view: DataView, at: number, fields: Fields): void;
}
`;

interface Field {
  name: string;
  type: Type;
  offset: number;
  comment: string;
}

function docComment({ declaration: { range } }: DeclaredElement): string {
  const before = range.source.text.slice(0, range.start).trimEnd();
  return before.endsWith("*/") ? `${before.slice(before.lastIndexOf("/**"))}\n` : "";
}

function typeName(type: Type): string {
  const struct = type.getClass();
  if (struct) return `Address<"${struct.name}">`;
  return type.toString() === "void" ? "void" : "number";
}

function fieldsOf(struct: Class): Field[] {
  return [...(struct.members?.values() ?? [])].flatMap((member) => {
    const { isField, instance } = member as PropertyPrototype;
    if (!isField || !instance) return [];
    return [{ name: member.name, type: instance.type, offset: instance.memoryOffset, comment: docComment(member) }];
  });
}

function accessor({ name, type }: Field): string {
  const found = ACCESSORS[type.getClass() ? "usize" : type.toString()];
  if (!found) throw new Error(`the field ${name} has the type ${type}, which bindings do not support`);
  return found;
}

function structType(struct: Class): string {
  const fields = fieldsOf(struct).map(({ name, type, comment }) => `${comment}${name}: ${typeName(type)};`);
  return `${struct.name}: {\n${fields.join("\n")}\n};`;
}

function structLayout(struct: Class): string {
  const fields = fieldsOf(struct);
  const reads = fields.map(
    (field) => `${field.name}: view.get${accessor(field)}(at + ${field.offset}, true) as ${typeName(field.type)},`,
  );
  const writes = fields.map((field) => `view.set${accessor(field)}(at + ${field.offset}, fields.${field.name}, true);`);
  return `${struct.name}: {
bytes: ${struct.nextMemoryOffset},
read: (view, at) => ({\n${reads.join("\n")}\n}),
write: (view, at, fields) => {\n${writes.join("\n")}\n},
},`;
}

function exportType(name: string, element: DeclaredElement): string {
  const { instances, functionTypeNode } = element as FunctionPrototype;
  const signature = instances?.get("")?.signature;
  if (!signature) return `${docComment(element)}${name}: { readonly value: number };`;
  const parameters = functionTypeNode.parameters.map(
    (parameter, index) => `${parameter.name.text}: ${typeName(signature.parameterTypes[index])}`,
  );
  return `${docComment(element)}${name}(${parameters.join(", ")}): ${typeName(signature.returnType)};`;
}

/** Returns the source of `Exports`, `Structs` and `layouts` for the module at `path`, whose classes are structs. */
export function bindingsOf(program: Program, path: string): string {
  const files = [...program.filesByName.values()].filter(({ source }) => !source.isLibrary);
  const entry = files.find(({ source }) => source.normalizedPath === path.replaceAll("\\", "/"));
  if (!entry?.exports) throw new Error(`${path} exports nothing`);
  const declared = new Set(files.flatMap((file) => [...(file.members?.values() ?? [])]));
  const structs = [...declared].flatMap((element) =>
    element instanceof ClassPrototype ? [...(element.instances?.values() ?? [])] : [],
  );
  return `${PREAMBLE}
export interface Exports {
memory: WebAssembly.Memory;
${[...entry.exports].map(([name, element]) => exportType(name, element)).join("\n")}
}

export interface Structs {
${structs.map(structType).join("\n")}
}

export const layouts: { [Name in keyof Structs]: StructLayout<Structs[Name]> } = {
${structs.map(structLayout).join("\n")}
};
`;
}
