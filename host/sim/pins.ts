/** A simulated board's pins, by name. A level is 0 or 1, or between them for an analog value. */
export class Pins {
  /** Is told of each change that comes from outside. */
  onInput?: (pin: string, level: number) => void;
  private readonly applied = new Map<string, number>();
  private readonly driven = new Map<string, number>();
  private readonly pulledUp = new Set<string>();

  /** The level that the board or, if it does not, the outside gives the pin. */
  get(pin: string): number {
    return this.driven.get(pin) ?? this.applied.get(pin) ?? (this.pulledUp.has(pin) ? 1 : 0);
  }

  /** Applies a level from outside, as a switch or a sensor does. */
  set(pin: string, level: number): void {
    const before = this.get(pin);
    this.applied.set(pin, level);
    if (this.get(pin) !== before) this.onInput?.(pin, level);
  }

  /** The board makes the pin an output at this level. */
  drive(pin: string, level: number): void {
    this.driven.set(pin, level);
  }

  /** The board makes the pin an input. */
  release(pin: string, pullUp: boolean): void {
    this.driven.delete(pin);
    if (pullUp) this.pulledUp.add(pin);
    else this.pulledUp.delete(pin);
  }

  /** Every pin is a floating input after a reset. */
  reset(): void {
    this.driven.clear();
    this.pulledUp.clear();
    this.onInput = undefined;
  }
}
