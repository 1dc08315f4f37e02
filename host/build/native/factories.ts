// A factory becomes a structure of variables, a C function that sets them up, and an entry for each function that
// JavaScript gets from it.
import type ts from "typescript";
import { MOST_ARGUMENTS } from "./calls.js";
import { Functions } from "./functions.js";
import type { CompiledFactory } from "./machine-code.js";
import { integer, type Known, type Operand, refuse } from "./operands.js";
import { isInteger } from "./types.js";
import { Variables } from "./variables.js";

export interface TranslatedEntry {
  name: string;
  takesValue: boolean;
}

export type TranslatedFactory = CompiledFactory<TranslatedEntry>;

export class Translator extends Functions {
  factory(declaration: ts.FunctionDeclaration): TranslatedFactory {
    const { declarations } = this;
    const variables = (this.variables = new Variables(declaration.name?.text ?? ""));
    const start = declarations.length;
    const setUp = { name: this.name("setUp"), takesValue: false };
    const parameters = declaration.parameters.map((node) => node.name.getText());
    const entries = new Map<Known, TranslatedEntry>();
    let offered: [string, Operand][] = [];
    let hasSetUp = false;
    const text = this.define(`int ${setUp.name}(void)`, true, () => {
      const result = this.callKnown(this.known(declaration), (index) => {
        const node = declaration.parameters[index];
        return [this.given(parameters[index], this.typeOf(node)), node];
      });
      offered = result.is === "object" ? [...result.members] : [["0", result]];
      hasSetUp = this.lines.length > 0;
      for (const [, member] of offered) if (member.is === "function") entries.set(member, this.entry(member));
      for (const known of variables.owned.keys())
        if (!entries.has(known)) entries.set(known, this.entry(known));
      for (const value of variables.spentBy(this.lines.join(), declarations.slice(start).join()))
        this.emit(`drop(${value});`);
    });
    if (hasSetUp) declarations.push(text);
    const { structure, size, kept } = variables.layOut(declarations.slice(start).join());
    declarations.splice(start, 0, structure);
    const order = [...new Set([...variables.owned.keys(), ...entries.keys()])];
    const members = offered.map(([key, member]) => [
      key,
      member.is === "function"
        ? order.indexOf(member)
        : ("path" in member && member.path) ||
          refuse(declaration, "a result that is neither functions nor parameters"),
    ]);
    return {
      parameters,
      size,
      kept,
      entries: [...order.map((known) => entries.get(known) as TranslatedEntry), ...(hasSetUp ? [setUp] : [])],
      own: variables.owned.size,
      hasSetUp,
      members: Object.fromEntries(members),
    };
  }

  private entry(known: Known): TranslatedEntry {
    const { declaration } = known;
    const values = declaration.parameters.map((node, index): Operand => {
      if (index >= MOST_ARGUMENTS)
        refuse(node, `a function for JavaScript with over ${MOST_ARGUMENTS} parameters`);
      if (isInteger(this.typeOf(node))) return integer(`argument${index}`);
      return index
        ? refuse(node, "anything but a number from JavaScript, after the first parameter")
        : { is: "value", c: "argument0" };
    });
    const name = this.name("entry");
    const head = values
      .map(({ is }, index) => `${is === "value" ? "Value" : "int"} argument${index}`)
      .join(", ");
    const text = this.define(`int ${name}(${head || "void"})`, false, () => {
      const result = this.callKnown(known, (index) => [values[index], declaration.parameters[index]]);
      this.emit(`return ${this.asInteger(result, declaration)};`);
    });
    this.declarations.push(text);
    return { name, takesValue: values[0]?.is === "value" };
  }
}
