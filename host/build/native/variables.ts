// The variables of one factory, which become a C structure.
import type { Kept } from "./machine-code.js";
import type { Known } from "./operands.js";
import { ITEM_SIZES } from "./types.js";

interface Field {
  name: string;
  declaration: string;
  size: number;
  /** What JavaScript puts here before set-up runs. All else starts as zeros. */
  kept?: Kept;
}

export class Variables {
  /** The functions that the machine code needs as values, and their words. */
  readonly owned = new Map<Known, Field>();
  private readonly fields: Field[] = [];

  constructor(private readonly factory: string) {}

  /** A word that JavaScript fills in. Asked for twice, it is the same one. */
  keep(type: string, kept: Kept): string {
    const known = this.fields.find((field) => String(field.kept) === String(kept));
    return known ? this.spell(known) : this.add(type, kept.join("_"), 4, "", kept);
  }

  word(type: string, name: string): string {
    return this.add(type, name, 4);
  }

  /** The word in which JavaScript puts the value of one of the factory's functions. */
  own(known: Known): string {
    const { owned } = this;
    const name = `function_${owned.size}_`;
    if (!owned.has(known)) owned.set(known, { name, declaration: `Value ${name}`, size: 4 });
    return this.spell(owned.get(known) as Field);
  }

  array(name: string, item: string, length: number): string {
    const size = (ITEM_SIZES[item] * length + 3) & ~3;
    return this.add(`_Alignas(4) ${item}`, name, size, `[${size / ITEM_SIZES[item]}]`);
  }

  /** The values that only `setUp` mentions, and no other part of `code`. They need not stay locked. */
  spentBy(setUp: string, code: string): string[] {
    return this.fields
      .filter((field) => field.kept?.[0] === "value" && this.uses(field, setUp) && !this.uses(field, code))
      .map((field) => this.spell(field));
  }

  /** Leaves out what `code` never mentions. The commonest words come first, where one instruction reaches them. */
  layOut(code: string): { structure: string; size: number; kept: (Kept | 0)[] } {
    const worth = (field: Field): number => this.uses(field, code) / field.size;
    const used = this.fields
      .filter(worth)
      .sort((a, b) => +(a.size > 4) - +(b.size > 4) || worth(b) - worth(a));
    const filled = used.slice(0, used.findLastIndex(({ kept }) => kept) + 1);
    const fields = [
      ...filled,
      ...this.owned.values(),
      ...used.slice(filled.length).sort((a, b) => worth(b) - worth(a)),
    ];
    const size = fields.reduce((sum, field) => sum + field.size, 4);
    const members = fields.map(({ declaration }) => `${declaration};\n`).join("");
    return {
      structure: `struct ${this.factory} {\nEngine *engine;\n${members}};\n_Static_assert(sizeof(struct ${this.factory}) == ${size}, "");`,
      size,
      kept: filled.map(({ kept }) => kept ?? 0),
    };
  }

  private add(type: string, base: string, size: number, suffix = "", kept?: Kept): string {
    const name = `${base.replace(/\W/g, "_")}_${this.fields.length}_`;
    const field = { name, declaration: `${type} ${name}${suffix}`, size, kept };
    this.fields.push(field);
    return this.spell(field);
  }

  private spell({ name }: Field): string {
    return `((struct ${this.factory} *)self)->${name}`;
  }

  private uses(field: Field, code: string): number {
    return code.split(this.spell(field)).length - 1;
  }
}
